package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.InDoubt;
import dev.escapement.testing.Threads;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class StalledMetronomeTest {
  @RegisterExtension final Caches caches = new Caches();

  private EscapementCache<String, Integer> holdingOneEntry(InDoubt inDoubt, Duration lifetime) {
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options
                    .setClock(caches.clock(inDoubt))
                    .setMaximumSize(2)
                    .setExpireAfterWrite(lifetime));
    cache.put("old", 1);
    return cache;
  }

  @Test
  void expiryIsExactWithinTheGuardBand() {
    EscapementCache<String, Integer> cache =
        holdingOneEntry(InDoubt.PRECISE, Duration.ofMillis(900));
    caches.time.advanceWithoutTick(Duration.ofMillis(900).minusNanos(1));
    assertThat(cache.get("old")).isEqualTo(1);
    caches.time.advanceWithoutTick(Duration.ofNanos(1));
    assertThat(cache.size()).isZero();
    assertThat(cache.get("old")).isNull();
  }

  @ParameterizedTest
  @EnumSource(InDoubt.class)
  void entryThatExpiredDuringAPauseIsNotServed(InDoubt inDoubt) {
    EscapementCache<String, Integer> cache = holdingOneEntry(inDoubt, Duration.ofMillis(2500));
    assertThat(cache.get("old")).isEqualTo(1);
    caches.time.advanceWithoutTick(Duration.ofSeconds(3));
    assertThat(cache.get("old")).isNull();
  }

  @Test
  void pauseNeitherRenewsAnIdleEntryNorShortensTheNextRenewal() {
    EscapementCache<String, Integer> cache =
        caches.create(options -> options.setExpireAfterAccess(Duration.ofSeconds(5)));
    cache.put("key", 1);
    for (int pause = 0; pause < 3; pause++) {
      assertThat(cache.get("key")).isEqualTo(1);
      caches.time.advanceWithoutTick(Duration.ofSeconds(3));
    }
    assertThat(cache.get("key")).isEqualTo(1);
    caches.time.advanceWithoutTick(Duration.ofSeconds(5));
    assertThat(cache.get("key")).isNull();
  }

  @ParameterizedTest
  @EnumSource(InDoubt.class)
  void busyAndBeyondTheGuardBandNoCallWaitsForATickAndOnlyExactIsRight(InDoubt inDoubt) {
    EscapementCache<String, Integer> cache = holdingOneEntry(inDoubt, Duration.ofSeconds(5));
    for (int hit = 0; hit < 5000; hit++) {
      cache.get("old");
    }
    caches.time.advanceWithoutTick(Duration.ofMinutes(1));
    assertThat(Threads.start(cache::size).join()).isEqualTo(inDoubt == InDoubt.EXACT ? 0 : 1);
    assertThat(cache.containsKey("old")).isEqualTo(inDoubt != InDoubt.EXACT);
    Threads.race(3, thread -> cache.put("new" + thread, thread));
    caches.time.tick();
    assertThat(cache.get("old")).isNull();
    assertThat(cache.statistics().lateTicks()).isEqualTo(1);
  }
}
