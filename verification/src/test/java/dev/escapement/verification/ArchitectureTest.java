package dev.escapement.verification;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  private static final String ROOT = "dev.escapement.";
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("test-support"))
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.escapement");

  /** Each part, by its packages. Every part may use the root package and the small utilities. */
  private static final Map<String, List<String>> PARTS =
      Map.ofEntries(
          Map.entry("clock", List.of("clock")),
          Map.entry("engine", List.of("internal.engine", "internal.eviction")),
          Map.entry("tier", List.of("tier")),
          Map.entry("tiering", List.of("internal.tiering")),
          Map.entry("sizing", List.of("internal.sizing")),
          Map.entry("jcache", List.of("jcache", "internal.jcache", "internal.config")),
          Map.entry("store", List.of("internal.store")),
          Map.entry("hybrid", List.of("hybrid", "internal.hybrid")),
          Map.entry("hazelcast", List.of("hazelcast", "hazelcast.internal")),
          Map.entry("redis", List.of("redis", "redis.internal")),
          Map.entry("range", List.of("range", "range.internal")),
          Map.entry(
              "caches",
              List.of("range.window", "range.visited", "range.visited.internal", "range.series")),
          Map.entry("events", List.of("events")));

  private static String[] packagesOf(Stream<String> parts) {
    return parts
        .flatMap(part -> PARTS.get(part).stream())
        .map(name -> ROOT + name)
        .toArray(String[]::new);
  }

  @ParameterizedTest
  @CsvSource({
    "clock,",
    "tier,",
    "engine, clock",
    "tiering, engine clock tier",
    "store, tiering engine clock tier",
    "sizing, engine clock",
    "jcache, sizing store tiering engine clock tier",
    "hybrid, store tiering engine clock tier",
    "hazelcast, tier tiering",
    "redis, tier",
    "range, clock tier",
    "caches, range clock tier",
    "events, clock"
  })
  void dependenciesPointOneWay(String part, String allowed) {
    List<String> known = List.of((part + " " + allowed).split(" "));
    noClasses()
        .that()
        .resideInAnyPackage(packagesOf(Stream.of(part)))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            packagesOf(PARTS.keySet().stream().filter(other -> !known.contains(other))))
        .check(CLASSES);
  }

  @ParameterizedTest
  @ValueSource(strings = {"spring", "hibernate"})
  void integrationsUseThePublicApiAlone(String integration) {
    String own = ROOT + integration + "..";
    noClasses()
        .that()
        .resideInAPackage(own)
        .should()
        .dependOnClassesThat(
            resideInAPackage(ROOT + ".internal..").and(resideOutsideOfPackage(own)))
        .check(CLASSES);
  }

  private static boolean isInternal(JavaClass type) {
    return type.getPackageName().startsWith(ROOT) && type.getPackageName().contains(".internal");
  }

  @Test
  void publicSignaturesNameNoInternalType() {
    List<JavaMember> members =
        CLASSES.stream()
            .filter(type -> !isInternal(type) && type.getModifiers().contains(JavaModifier.PUBLIC))
            .flatMap(type -> type.getMembers().stream())
            .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
            .toList();
    assertThat(members)
        .isNotEmpty()
        .noneMatch(
            member ->
                member.getAllInvolvedRawTypes().stream().anyMatch(ArchitectureTest::isInternal));
  }
}
