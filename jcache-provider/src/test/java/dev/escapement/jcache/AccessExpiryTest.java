package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import java.time.Duration;
import java.time.Instant;
import javax.cache.expiry.AccessedExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** An entry that the present interval has renewed takes a shorter path, under the same rules. */
class AccessExpiryTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final Duration NANO = Duration.ofNanos(1);

  @RegisterExtension final Caches caches = new Caches();

  /** The manual time, with other work between a reading and its use. */
  private final class Stalling implements ReferenceClock {
    private final Thread test = Thread.currentThread();
    Runnable afterNextReading = () -> {};

    @Override
    public long now() {
      long now = caches.time.now();
      if (Thread.currentThread() != test) {
        return now;
      }
      Runnable work = afterNextReading;
      afterNextReading = () -> {};
      work.run();
      return now;
    }

    @Override
    public long unitsPerSecond() {
      return caches.time.unitsPerSecond();
    }

    @Override
    public Instant toInstant(long offset) {
      return caches.time.toInstant(offset);
    }

    @Override
    public long toOffset(Instant instant) {
      return caches.time.toOffset(instant);
    }
  }

  private EscapementCache<String, Integer> cache(InDoubt inDoubt, Duration lifetime) {
    return caches.create(
        options -> options.setClock(caches.clock(inDoubt)).setExpireAfterAccess(lifetime));
  }

  @ParameterizedTest
  @EnumSource(InDoubt.class)
  void eachIntervalRenewsTheEntry(InDoubt inDoubt) {
    EscapementCache<String, Integer> cache = cache(inDoubt, HOUR);
    cache.put("key", 1);
    for (int round = 0; round < 3; round++) {
      caches.time.advance(HOUR.minusSeconds(1));
      assertThat(cache.get("key")).isEqualTo(1);
      assertThat(cache.get("key")).isEqualTo(1);
    }
    caches.time.advance(HOUR);
    assertThat(cache.get("key")).isNull();
  }

  @ParameterizedTest
  @CsvSource({"PRECISE, PT0.9S", "EXACT, PT1H"})
  void lifetimeInDoubtCountsFromTheReadAndEndsWithoutATick(InDoubt inDoubt, Duration lifetime) {
    EscapementCache<String, Integer> cache = cache(inDoubt, lifetime);
    cache.put("read", 1);
    cache.put("idle", 2);
    caches.time.advanceWithoutTick(NANO);
    assertThat(cache.get("read")).isEqualTo(1);
    caches.time.advanceWithoutTick(lifetime.minus(NANO));
    assertThat(cache.get("idle")).isNull();
    assertThat(cache.containsKey("read")).isTrue();
    caches.time.advanceWithoutTick(NANO);
    assertThat(cache.get("read")).isNull();
  }

  /** The update keeps the deadline, so a read that sees it is later, and has to move that. */
  @Test
  void readThatAnUpdateOvertakesCountsNoEarlierThanTheValueItReturns() {
    Stalling time = new Stalling();
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    clock.close(); // From now on, each look at the interval asks the reference clock.
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options
                    .setClock(clock)
                    .setExpiryPolicyFactory(
                        AccessedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_HOUR)));
    cache.put("key", 1);
    time.afterNextReading =
        () -> {
          caches.time.advance(HOUR.dividedBy(2));
          cache.put("key", 2);
        };
    boolean sawUpdate = cache.get("key") == 2;
    assertThat(caches.time.now()).isPositive();
    caches.time.advance(HOUR.minus(NANO));
    assertThat(cache.containsKey("key")).isEqualTo(sawUpdate);
  }

  @Test
  void renewedEntryDiesWithItsTag() {
    EscapementCache<String, Integer> cache = cache(InDoubt.PRECISE, HOUR);
    cache.put("key", 1, EntryOptions.defaults().withTags("sale"));
    assertThat(cache.get("key")).isEqualTo(1);
    cache.removeTag("sale");
    assertThat(cache.get("key")).isNull();
  }

  @Test
  void readOfARenewedEntryCountsForEviction() {
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options.setExpireAfterAccess(HOUR).setMaximumSize(2).setEviction(Eviction.LRU));
    cache.put("read", 1);
    cache.put("idle", 2);
    assertThat(cache.get("read")).isEqualTo(1);
    cache.put("new", 3);
    assertThat(cache.containsKey("read")).isTrue();
    assertThat(cache.containsKey("idle")).isFalse();
  }

  @Test
  void endlessLifetimeOutlastsTheCenturies() {
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options.setExpiryPolicyFactory(
                    AccessedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ETERNAL)));
    cache.put("key", 1);
    for (int century = 0; century < 2; century++) {
      caches.time.advance(Duration.ofDays(36_500));
      assertThat(cache.get("key")).isEqualTo(1);
    }
  }
}
