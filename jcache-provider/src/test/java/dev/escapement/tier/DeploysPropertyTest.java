package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Two releases of generated classes share a tier. What one writes, the other reads as its own
 * sample if the classes are the same, and otherwise misses.
 */
class DeploysPropertyTest {
  private static final int CLASSES = 60;

  /** Types with a value each. Many have the same JSON, or convert to each other. */
  private static final List<List<String>> TYPES =
      List.of(
          List.of("int", "990"),
          List.of("long", "990L"),
          List.of("Integer", "990"),
          List.of("double", "990.0"),
          List.of("java.math.BigDecimal", "new java.math.BigDecimal(\"9.90\")"),
          List.of("String", "\"990\""),
          List.of("List<String>", "List.of(\"990\")"),
          List.of("List<Integer>", "List.of(990)"),
          List.of("Set<String>", "Set.of(\"990\")"));

  private record Part(String name, List<String> type) {}

  private final Random random = new Random(Long.getLong("seed", 27));

  private Part anyPart(String name) {
    return new Part(name, TYPES.get(random.nextInt(TYPES.size())));
  }

  private List<Part> changed(List<Part> parts) {
    List<Part> next = new ArrayList<>(parts);
    int at = random.nextInt(parts.size());
    switch (random.nextInt(7)) {
      case 0 -> next.remove(at);
      case 1 -> next.add(at, anyPart("added"));
      case 2 -> next.set(at, new Part("renamed", parts.get(at).type));
      case 3, 4 -> next.set(at, anyPart(parts.get(at).name));
      case 5 -> Collections.reverse(next);
      default -> {}
    }
    return next;
  }

  /** The parts are those of a record, of a bean, of its base, or of a record in a list. */
  private static String source(int number, List<Part> parts) {
    String components =
        parts.stream()
            .map(part -> part.type.get(0) + " " + part.name)
            .collect(Collectors.joining(", "));
    String values = parts.stream().map(part -> part.type.get(1)).collect(Collectors.joining(", "));
    String fields =
        parts.stream()
            .map(
                part ->
                    "public %s %s = %s;".formatted(part.type.get(0), part.name, part.type.get(1)))
            .collect(Collectors.joining());
    String text =
        switch (number % 4) {
          case 0 ->
              "public record C#(%s) {} static Object m#() { return new C#(%s); }"
                  .formatted(components, values);
          case 1 ->
              "public static class C# implements java.io.Serializable { static final long serialVersionUID = 1; %s } static Object m#() { return new C#(); }"
                  .formatted(fields);
          case 2 ->
              "public static class B# { %s } public static class C# extends B# {} static Object m#() { return new C#(); }"
                  .formatted(fields);
          default ->
              "public record P#(%s) {} public record C#(List<P#> all) {} static Object m#() { return new C#(List.of(new P#(%s))); }"
                  .formatted(components, values);
        };
    return text.replace("#", "" + number).replace("static Object", "public static Object");
  }

  private static URLClassLoader release(Path folder, List<List<Part>> classes) throws IOException {
    Path source =
        Files.writeString(
            Files.createDirectories(folder).resolve("Shop.java"),
            IntStream.range(0, CLASSES)
                .mapToObj(number -> source(number, classes.get(number)))
                .collect(Collectors.joining("\n", "import java.util.*; public class Shop {", "}")));
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", source.toString()))
        .isZero();
    return new URLClassLoader(
        new URL[] {folder.toUri().toURL()}, DeploysPropertyTest.class.getClassLoader());
  }

  private record Node(ClassLoader release, Cache<String, Object> jcache, HybridCache hybrid) {
    Object sample(int number) throws ReflectiveOperationException {
      return release.loadClass("Shop").getMethod("m" + number).invoke(null);
    }
  }

  private static Node node(
      CachingProvider provider, ClassLoader release, MemoryTier tier, HybridCache hybrid) {
    RemoteOptions remote = RemoteOptions.defaults().withTier(tier).withAllowedClasses("Shop$*");
    return new Node(
        release,
        provider
            .getCacheManager(null, release)
            .createCache("plain", new EscapementConfiguration<String, Object>().setRemote(remote)),
        hybrid);
  }

  @SuppressWarnings("unchecked")
  private static void exchange(Node writer, Node reader, String key, int number, boolean same)
      throws ReflectiveOperationException {
    Object written = writer.sample(number);
    Object expected = reader.sample(number);
    writer.jcache.put(key, written);
    writer.hybrid.set(key, (Class<Object>) written.getClass(), written);
    for (Object found :
        Arrays.asList(
            reader.jcache.get(key),
            reader.hybrid.get(key, expected.getClass()).map(entry -> entry.value()).orElse(null))) {
      if (same) {
        assertThat(found)
            .as(key)
            .hasSameClassAs(expected)
            .usingRecursiveComparison()
            .isEqualTo(expected);
      } else {
        assertThat(found).as(key).isNull();
      }
    }
  }

  @Test
  void nodesGetRightValuesOrMissesInBothDirections(@TempDir Path folder) throws Exception {
    List<List<Part>> before =
        Stream.generate(() -> Stream.of("a", "b", "c").map(this::anyPart).toList())
            .limit(CLASSES)
            .toList();
    List<List<Part>> after = before.stream().map(this::changed).toList();
    MemoryTier tier = new MemoryTier(true);
    try (URLClassLoader earlier = release(folder.resolve("before"), before);
        URLClassLoader later = release(folder.resolve("after"), after);
        CachingProvider provider = new EscapementCachingProvider();
        HybridCache first = HybridCache.builder("typed").remoteTier(tier.node()).build();
        HybridCache second = HybridCache.builder("typed").remoteTier(tier.node()).build()) {
      Node old = node(provider, earlier, tier.node(), first);
      Node deployed = node(provider, later, tier.node(), second);
      int unchanged = 0;
      for (int number = 0; number < CLASSES; number++) {
        boolean same = before.get(number).equals(after.get(number));
        exchange(old, deployed, "forwards " + number, number, same);
        exchange(deployed, old, "backwards " + number, number, same);
        unchanged += same ? 1 : 0;
      }
      assertThat(unchanged).isBetween(1, CLASSES / 2);
    }
  }
}
