package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.Logged;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the caches of a tier log when it goes away. */
class OutageLogTest extends TierNodes {
  OutageLogTest(boolean atomic) {
    super(atomic);
  }

  private List<EscapementCache<String, String>> fiveCaches(
      EscapementCacheManager manager, RemoteOptions remote) {
    return IntStream.range(0, 5).mapToObj(index -> cache(manager, name + index, remote)).toList();
  }

  private List<String> ownWarnings(Logged logged) {
    return logged.warnings.stream().filter(warning -> warning.contains(name)).toList();
  }

  @Test
  void clientThatStopsJustBeforeItsCachesLogsNothing() {
    EscapementCacheManager manager = manager();
    RemoteOptions polling =
        PATIENT.withMaxStaleness(Duration.ofMillis(50)).withServeThroughOutage(true);
    var caches = fiveCaches(manager, polling.withTier(faulty));
    try (Logged logged = new Logged()) {
      faulty.cut();
      eventually(() -> assertThat(caches).noneMatch(EscapementCache::isTierAvailable));
      manager.close();
      assertThat(ownWarnings(logged)).isEmpty();
    }
  }

  @Test
  void eachOutageThatCallersMeetIsLoggedOnce() {
    var caches = fiveCaches(manager(), PATIENT.withTier(faulty));
    try (Logged logged = new Logged()) {
      for (int outages = 1; outages <= 2; outages++) {
        faulty.cut();
        // Another cache goes first each time, since one cache warns at most once a second.
        caches.subList(outages, 5).forEach(cache -> cache.get("k"));
        assertThat(ownWarnings(logged)).hasSize(outages);
        faulty.heal();
        caches.forEach(cache -> eventually(() -> assertThat(cache.isTierAvailable()).isTrue()));
        caches.forEach(cache -> cache.get("k"));
      }
    }
  }

  @Test
  void startWithoutTheTierIsLoggedOnce() {
    faulty.cut();
    try (Logged logged = new Logged()) {
      fiveCaches(manager(), PATIENT.withConnectWait(Duration.ofMillis(50)).withTier(faulty));
      assertThat(ownWarnings(logged)).singleElement().asString().contains("starts without");
    }
  }
}
