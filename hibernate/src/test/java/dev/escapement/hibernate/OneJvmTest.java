package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.jcache.EscapementCachingProvider;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import javax.cache.CacheManager;
import javax.cache.Caching;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OneJvmTest extends RegionContract {
  @BeforeAll
  void start() {
    first = new Node("local", List.of(), Map.of());
    second = first;
  }

  @AfterAll
  void stop() {
    first.close();
  }

  @Test
  void runsOnTheHibernateThatTheBuildNames() {
    assertThat(org.hibernate.Version.getVersionString())
        .startsWith(System.getProperty("expected.hibernate", "7."));
  }

  @Test
  void fileSetsUpTheRegionsAndNeverBoundsTheLocks(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("my regions.yaml"),
            """
            defaults: { maximumSize: 1, expireAfterAccess: 1h }
            caches: { shop.default-update-timestamps-region: { maximumSize: 0 } }
            """);
    Supplier<SessionFactory> start =
        () ->
            Node.configuration("file")
                .setProperty(EscapementRegionFactory.URI, file.toString())
                .setProperty("hibernate.cache.region_prefix", "shop")
                .buildSessionFactory();
    CacheManager manager;
    try (SessionFactory sessions = start.get()) {
      start.get().close();
      manager =
          Caching.getCachingProvider(EscapementCachingProvider.class.getName())
              .getCacheManager(file.toUri(), null);
      sessions.inTransaction(
          session -> List.of(Account.of(1), Account.of(2)).forEach(session::persist));
      assertThat(manager.getCache("shop.accounts")).hasSize(1);
      assertThat(
              sessions
                  .getStatistics()
                  .getDomainDataRegionStatistics("accounts")
                  .getElementCountInMemory())
          .isEqualTo(1);
      assertThat(manager.getCache("hibernate-locks")).hasSize(11);
      assertThat(manager.getCache("shop.default-update-timestamps-region")).hasSize(10);
    }
    assertThat(manager.isClosed()).isTrue();
  }

  @Test
  void mistakeInAPropertyFailsTheStartAndIsNamed() {
    Map.of(
            EscapementRegionFactory.URI,
            "absent.yaml",
            EscapementRegionFactory.CACHE_MANAGER,
            "java.lang.String",
            EscapementRegionFactory.LOCK_TIMEOUT,
            "a minute",
            EscapementRegionFactory.WRITE_THROUGH_OUTAGE,
            "perhaps",
            "hibernate.cache.escapement.lock_timout",
            "lock_timout")
        .forEach(
            (name, value) ->
                assertThatThrownBy(
                        () ->
                            Node.configuration("mistakes")
                                .setProperty(name, value)
                                .buildSessionFactory())
                    .hasStackTraceContaining(value));
  }
}
