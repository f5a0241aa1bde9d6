package dev.escapement.tier;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.testing.OnMemoryTier;
import dev.escapement.testing.WatchedStore;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A writer's calls stop reaching the tier in the middle of a change. */
class DyingWriterTest extends OnMemoryTier {
  private static final Duration PATIENT = Duration.ofSeconds(30);
  private static final EntryOptions TAGGED =
      EntryOptions.expiringAfter(Duration.ofMinutes(5)).withTags("t");

  DyingWriterTest(boolean atomic) {
    super(atomic);
  }

  private HybridCache hybrid(RemoteTier tier, String cacheName) {
    HybridCache cache =
        HybridCache.builder(cacheName)
            .remoteTier(tier)
            .maxStaleness(Duration.ofDays(1))
            .remoteTimeout(PATIENT)
            .connectWait(PATIENT)
            .build();
    open.push(cache);
    return cache;
  }

  private static String read(HybridCache cache, String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  /** Returns once the reader has read the log to its present end, and a little further. */
  private static void catchUp(HybridCache reader, HybridCache healthy) {
    for (int round = 0; round < 2; round++) {
      reader.getOrCreate("marker", String.class, context -> "copy");
      healthy.remove("marker");
      await().atMost(PATIENT).pollInterval(ofMillis(2)).until(() -> read(reader, "marker") == null);
    }
  }

  /** Before each of the writer's steps, the reader takes a copy of whatever the tier then holds. */
  @ParameterizedTest
  @ValueSource(strings = {"set", "remove", "removeTag", "clear"})
  void writerThatDiesAtAnyStepLeavesNoCopyOfWhatItHasChanged(String change) {
    RemoteTier tier = tiers.get(0);
    boolean diedAfterTheChange = false;
    boolean lived = false;
    for (int steps = 0; !lived; steps++) {
      String cacheName = name + steps;
      HybridCache healthy = hybrid(tier, cacheName);
      HybridCache reader = hybrid(tier, cacheName);
      AtomicInteger left = new AtomicInteger(Integer.MAX_VALUE);
      AtomicBoolean armed = new AtomicBoolean();
      HybridCache writer =
          hybrid(
              WatchedStore.watching(
                  tier,
                  kind -> {
                    if (armed.get() && kind.equals("write")) {
                      if (left.getAndDecrement() <= 0) {
                        throw new IllegalStateException("killed");
                      }
                      catchUp(reader, healthy);
                      read(reader, "k");
                    }
                  }),
              cacheName);
      writer.getOrCreate("k", String.class, TAGGED, context -> "old");
      assertThat(read(reader, "k")).isEqualTo("old");

      left.set(steps);
      armed.set(true);
      try {
        switch (change) {
          case "set" -> writer.set("k", String.class, "new", TAGGED);
          case "remove" -> writer.remove("k");
          case "removeTag" -> writer.removeTag("t");
          default -> writer.clear();
        }
      } catch (TierException killed) {
        // What it has sent is all that the others will ever get.
      }
      lived = left.getAndSet(-1) >= 0;

      String truth = read(hybrid(tier, cacheName), "k");
      catchUp(reader, healthy);
      assertThat(read(reader, "k")).as("after %d steps", steps).isEqualTo(truth);
      diedAfterTheChange |= !lived && !"old".equals(truth);
    }
    assertThat(diedAfterTheChange).as("a step came after the change").isEqualTo(!atomic);
  }
}
