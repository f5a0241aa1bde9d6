package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.Model.Country;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.testing.MemoryTier;
import java.util.List;
import java.util.Map;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LifetimeTest {
  /** Returns the minutes that the one entry of a cache has left, or -1 for no limit. */
  private static long minutesLeft(EscapementCacheManager manager, String name) {
    EscapementCache<Object, Object> cache = manager.getOrCreateCache(name);
    return cache
        .remainingLifetime(cache.iterator().next().getKey())
        .map(left -> Math.round(left.toSeconds() / 60.0))
        .orElse(-1L);
  }

  @ParameterizedTest
  @CsvSource({
    "true, statistics, true, 60",
    "true, expire-after-write, 5h, 300",
    "true, expire-after-access, 5h, 300",
    "false, statistics, true, -1"
  })
  void remoteEntriesLiveAnHourUnlessALifetimeIsSetAndRecordsForEver(
      boolean remote, String option, String value, long minutes) {
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .overrides(Map.of("escapement.defaults." + option, value))
            .build()) {
      if (remote) {
        manager.createCache(
            "countries", new EscapementConfiguration<>().setRemote(Node.on(new MemoryTier(true))));
      }
      Configuration configuration = Node.configuration("lifetime");
      configuration.getProperties().put(EscapementRegionFactory.CACHE_MANAGER, manager);
      try (SessionFactory sessions = configuration.buildSessionFactory()) {
        sessions.inTransaction(session -> session.persist(new Country()));
        assertThat(minutesLeft(manager, "countries")).isEqualTo(minutes);
        for (String records :
            remote
                ? List.of(
                    "hibernate-locks:countries",
                    "hibernate-claims",
                    "default-update-timestamps-region")
                : List.of("hibernate-locks")) {
          assertThat(minutesLeft(manager, records)).isEqualTo(-1);
        }
      }
    }
  }
}
