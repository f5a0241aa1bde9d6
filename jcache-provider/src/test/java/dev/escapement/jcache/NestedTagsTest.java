package dev.escapement.jcache;

import static dev.escapement.testing.Threads.start;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.Threads.Call;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Entries that load from other caches of their manager, while a tag that all of them have is
 * removed.
 */
class NestedTagsTest {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("t");

  private static EscapementCache<String, Integer> create(
      EscapementCacheManager manager, String name, RemoteTier tier) {
    EscapementConfiguration<String, Integer> options = new EscapementConfiguration<>();
    return (EscapementCache<String, Integer>)
        manager.createCache(
            name,
            tier == null
                ? options
                : options.setRemote(
                    RemoteOptions.defaults().withTier(tier).withTimeout(Duration.ofSeconds(20))));
  }

  @ParameterizedTest
  @CsvSource({"false, false, 5000", "true, true, 150", "false, true, 150", "true, false, 150"})
  void noOldValueOutlivesTheRemoval(boolean outerOnTier, boolean innerOnTier, int rounds) {
    MemoryTier tier = new MemoryTier(true);
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build();
        HybridCache middle = HybridCache.builder("middle").manager(manager).build()) {
      AtomicInteger row = new AtomicInteger();
      // Whatever the order of the caches, some inner one comes after its outer one.
      EscapementCache<String, Integer> a = create(manager, "a", outerOnTier ? tier : null);
      EscapementCache<String, Integer> b = create(manager, "b", innerOnTier ? tier : null);
      IntSupplier read =
          () ->
              Math.min(
                  a.get("outer", TAGGED, key -> b.get("inner", TAGGED, same -> row.get())),
                  b.get(
                      "outer",
                      TAGGED,
                      key ->
                          middle.getOrCreate(
                              "k",
                              Integer.class,
                              TAGGED,
                              context -> a.get("inner", TAGGED, same -> row.get()))));
      AtomicBoolean done = new AtomicBoolean();
      Call<Boolean> reader =
          start(
              () -> {
                while (!done.get()) {
                  assertThat(read.getAsInt()).isNotNegative();
                }
                return true;
              });
      try {
        for (int round = 1; round <= rounds; round++) {
          row.set(round);
          manager.removeTag("t");
          assertThat(read.getAsInt()).isEqualTo(round);
        }
      } finally {
        done.set(true);
        reader.join();
      }
    }
  }

  @Test
  void aHybridCacheSharesTheManagersMemoryAndReport() {
    try (EscapementCacheManager manager =
            EscapementCacheManager.builder().overrides(Map.of("escapement.memory", "1MB")).build();
        HybridCache cache = HybridCache.builder("pages").manager(manager).build()) {
      IntStream.range(0, 500)
          .forEach(key -> cache.set("k" + key, String.class, key + "x".repeat(10_000)));
      assertThat(cache.statistics().evictions()).isBetween(395L, 499L);
      assertThat(manager.report()).contains("pages");
    }
  }
}
