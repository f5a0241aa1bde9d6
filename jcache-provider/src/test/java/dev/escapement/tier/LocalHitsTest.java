package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A hit on a local copy reads no clock, although it has to know that the copy is trusted. */
class LocalHitsTest extends OnMemoryTier {
  private static final Duration PATIENT = Duration.ofSeconds(30);

  private final CountingClock reference = new CountingClock(new ManualClock());

  @AutoClose
  private final QuantizedClock clock =
      QuantizedClock.builder().reference(reference).metronome(reference.time).build();

  LocalHitsTest(boolean atomic) {
    super(atomic);
  }

  @Test
  void hitsOfAHybridCacheReadNoClock() {
    try (HybridCache cache =
        HybridCache.builder("hybrid")
            .remoteTier(tiers.get(0))
            .remoteTimeout(PATIENT)
            .clock(clock)
            .build()) {
      assertHitsReadNoClock(() -> cache.getOrCreate("key", String.class, context -> "value"));
    }
  }

  @Test
  void hitsOfAJCacheCacheReadNoClock() {
    RemoteOptions remote = RemoteOptions.defaults().withTier(tiers.get(0)).withTimeout(PATIENT);
    try (CachingProvider provider = new EscapementCachingProvider()) {
      Cache<String, String> cache =
          provider
              .getCacheManager()
              .createCache(
                  "standard",
                  new EscapementConfiguration<String, String>()
                      .setClock(clock)
                      .setExpireAfterWrite(Duration.ofMinutes(10))
                      .setRemote(remote));
      cache.put("key", "value");
      assertHitsReadNoClock(() -> cache.get("key"));
    }
  }

  /** The first read after a while asks for the log, and may have to wait for it. */
  private void assertHitsReadNoClock(Supplier<String> read) {
    for (int round = 0; round < 3; round++) {
      await()
          .pollInSameThread()
          .atMost(PATIENT)
          .untilAsserted(
              () -> {
                reference.readings = 0;
                for (int hit = 0; hit < 100; hit++) {
                  assertThat(read.get()).isEqualTo("value");
                }
                assertThat(reference.readings).as("readings of the clock").isZero();
              });
      reference.time.advance(Duration.ofMillis(700));
    }
  }

  /** Counts the readings of the thread that made it. */
  private static final class CountingClock implements ReferenceClock {
    final ManualClock time;
    private final Thread owner = Thread.currentThread();
    int readings;

    CountingClock(ManualClock time) {
      this.time = time;
    }

    @Override
    public long now() {
      if (owner.equals(Thread.currentThread())) {
        readings++;
      }
      return time.now();
    }

    @Override
    public long unitsPerSecond() {
      return time.unitsPerSecond();
    }

    @Override
    public Instant toInstant(long offset) {
      return time.toInstant(offset);
    }

    @Override
    public long toOffset(Instant instant) {
      return time.toOffset(instant);
    }
  }
}
