package dev.escapement.tier;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A deploy changes a class, and a new node meets what an old one has stored. */
class ChangedClassTest extends OnMemoryTier {
  /** Each class's fields are {@code FIELDS}, and its method {@code make} gives a sample. */
  private static final String SOURCE =
      """
      import java.io.Serializable;
      import java.util.List;
      import com.fasterxml.jackson.annotation.JsonInclude;
      public class Shop {
        public record SerialRecord(COMPONENTS) implements Serializable {
          public static Object make() { return new SerialRecord(VALUES); }
        }
        public record PlainRecord(COMPONENTS) {
          public static Object make() { return new PlainRecord(VALUES); }
        }
        public record Nested(String name, List<PlainRecord> parts) {
          public static Object make() { return new Nested("a", List.of(new PlainRecord(VALUES))); }
        }
        @JsonInclude(JsonInclude.Include.NON_DEFAULT) public static class SparseBean {
          FIELDS
          public static Object make() { return new SparseBean(); }
        }
        public static class SerialBean implements Serializable {
          private static final long serialVersionUID = 1;
          FIELDS
          public static Object make() { return new SerialBean(); }
        }
        public static class Base implements Serializable { public long version; }
        public static class Derived EXTENDS implements Serializable {
          private static final long serialVersionUID = 1;
          public String name = "a";
          public static Object make() { return new Derived(); }
        }
        public record Same(String name) {
          public static Object make() { return new Same("a"); }
        }
      }
      """;

  private static URLClassLoader before;
  private static URLClassLoader after;

  ChangedClassTest(boolean atomic) {
    super(atomic);
  }

  @BeforeAll
  static void compile(@TempDir Path folder) throws Exception {
    before = compile(folder.resolve("before"), "String name", "\"a\"", "");
    after =
        compile(
            folder.resolve("after"),
            "String name, long priceCents, String currency",
            "\"a\", 1, \"EUR\"",
            "extends Base");
  }

  private static URLClassLoader compile(Path folder, String components, String values, String base)
      throws Exception {
    Path source =
        Files.writeString(
            Files.createDirectories(folder).resolve("Shop.java"),
            SOURCE
                .replace("COMPONENTS", components)
                .replace("FIELDS", "public " + components.replace(", ", "; public ") + ";")
                .replace("VALUES", values)
                .replace("EXTENDS", base));
    Path annotations =
        Path.of(JsonInclude.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "-proc:none",
                    "-cp",
                    annotations.toString(),
                    source.toString()))
        .isZero();
    return new URLClassLoader(
        new URL[] {folder.toUri().toURL()}, ChangedClassTest.class.getClassLoader());
  }

  @AfterAll
  static void closeLoaders() throws IOException {
    before.close();
    after.close();
  }

  private static Object sample(ClassLoader version, String type) throws Exception {
    return version.loadClass("Shop$" + type).getMethod("make").invoke(null);
  }

  private Cache<String, Object> jcache(CachingProvider provider, ClassLoader version) {
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTier(tiers.get(0))
            .withTimeout(ofSeconds(20))
            .withConnectWait(ofSeconds(60))
            .withAllowedClasses("Shop$*");
    return provider
        .getCacheManager(null, version)
        .createCache(
            name,
            new EscapementConfiguration<String, Object>()
                .setStatisticsEnabled(true)
                .setRemote(remote));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"SerialRecord", "PlainRecord", "Nested", "SparseBean", "SerialBean", "Derived"})
  void jcacheEntryOfTheOldShapeIsACountedMissAndIsReplaced(String type) throws Exception {
    try (CachingProvider provider = new EscapementCachingProvider()) {
      jcache(provider, before)
          .putAll(Map.of("k", sample(before, type), "same", sample(before, "Same")));
      Cache<String, Object> deployed = jcache(provider, after);

      assertThat(deployed.get("k")).isNull();
      assertThat(((EscapementCache<?, ?>) deployed).statistics().misses()).isEqualTo(1);
      assertThat(deployed.get("same")).isEqualTo(sample(after, "Same"));
      assertThat(deployed.putIfAbsent("k", sample(after, type))).isTrue();
    }
  }

  private HybridCache hybrid() {
    return HybridCache.builder(name)
        .remoteTier(tiers.get(0))
        .remoteTimeout(ofSeconds(20))
        .connectWait(ofSeconds(60))
        .build();
  }

  @SuppressWarnings("unchecked")
  private static Class<Object> typeOf(Object value) {
    return (Class<Object>) value.getClass();
  }

  @ParameterizedTest
  @ValueSource(strings = {"PlainRecord", "Nested", "SparseBean", "SerialBean", "Derived"})
  void hybridEntryOfTheOldShapeIsACountedMissAndIsReplaced(String type) throws Exception {
    Object old = sample(before, type);
    Object changed = sample(after, type);
    try (HybridCache earlier = hybrid();
        HybridCache deployed = hybrid();
        HybridCache third = hybrid()) {
      earlier.set("k", typeOf(old), old);

      assertThat(deployed.get("k", typeOf(changed))).isEmpty();
      assertThat(deployed.statistics().rejectedPayloads()).isEqualTo(1);
      assertThat(deployed.getOrCreate("k", typeOf(changed), context -> changed)).isSameAs(changed);
      assertThat(third.get("k", typeOf(changed))).isPresent();
    }
  }
}
