package dev.escapement.verification;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final String ROOT = "dev.escapement.";
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("test-support"))
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.escapement");

  @Test
  void noPackageIsInACycle() {
    slices().matching("dev.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void onlyTheLoadsClaimKeysForLoaders() {
    // The tier's flights only guard the copies that it fetches or writes.
    noClasses()
        .that()
        .resideOutsideOfPackages(ROOT + "internal.load", ROOT + "internal.engine")
        .and()
        .doNotHaveSimpleName("LocalTier")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(".*\\.LoadClaim.*")
        .check(CLASSES);
  }

  @ParameterizedTest
  @CsvSource({
    "clock, internal internal.concurrent",
    "tier,",
    "redis.., tier internal internal.concurrent"
  })
  void theLowestPartsKnowLittleElse(String part, String allowed) {
    String[] known =
        Stream.of((allowed == null ? part : part + " " + allowed).split(" "))
            .map(name -> ROOT + name)
            .toArray(String[]::new);
    noClasses()
        .that()
        .resideInAPackage(ROOT + part)
        .should()
        .dependOnClassesThat(resideInAPackage(ROOT + ".").and(resideOutsideOfPackages(known)))
        .check(CLASSES);
  }

  @ParameterizedTest
  @CsvSource({
    "spring, internal internal.core internal.depend internal.inspect internal.method internal.trace",
    "hibernate,"
  })
  void integrationsUseThePublicApiAlone(String integration, String exported) {
    String own = ROOT + integration + "..";
    // The starter runs methods as loads, on threads and in transactions that only it knows.
    String[] allowed =
        (exported == null ? own : own + " " + exported).replace(" ", " " + ROOT).split(" ");
    noClasses()
        .that()
        .resideInAPackage(own)
        .should()
        .dependOnClassesThat(
            resideInAPackage(ROOT + ".internal..").and(resideOutsideOfPackages(allowed)))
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
