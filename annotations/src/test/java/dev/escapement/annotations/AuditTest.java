package dev.escapement.annotations;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.clock.ManualClock;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.Threads;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.Map;
import javax.cache.annotation.CacheResult;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class AuditTest {
  @ParameterizedTest
  @EnumSource(Framework.class)
  void aMissingEvictionIsFoundAndOneThatFollowsIsNotBlamed(Framework framework) throws Exception {
    ManualClock time = new ManualClock();
    EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .clock(time)
            .overrides(
                Map.of(
                    "escapement.caches.refreshed.audit",
                    "100%",
                    "escapement.caches.rows.audit",
                    "strict"))
            .build();
    try (Framework.Container container =
        framework.start(manager, Database.class, Shop.class, Reader.class)) {
      Shop shop = container.get(Shop.class);
      Database database = container.get(Database.class);
      database.reset();
      shop.refreshed(2);
      database.rows.put(2L, "new");
      assertThat(shop.refreshed(2)).isEqualTo("two");
      Threads.eventually(
          () -> {
            time.advance(ofSeconds(6));
            assertThat(manager.getCache("refreshed").get(2L)).isNull();
          });

      Reader reader = container.get(Reader.class);
      reader.find(1);
      database.during(() -> assertThat(reader.find(1)).isEqualTo("old"));
      shop.change(1, "new");
      assertThat(manager.unwrap(CacheGroup.class).auditFailureOfTest()).isNull();

      assertThat(reader.find(1)).isEqualTo("new");
      database.rows.put(1L, "newer");
      assertThatThrownBy(() -> reader.find(1))
          .isInstanceOf(AssertionError.class)
          .hasMessageContainingAll("Reader.find", "missing_eviction");
    }
  }

  /**
   * Weld does not intercept a bean's calls of itself, so the writer's bean cannot be the reader.
   */
  @Singleton
  public static class Reader {
    @Inject Database database;

    @CacheResult(cacheName = "rows")
    public String find(long id) throws Exception {
      return database.read(id);
    }
  }
}
