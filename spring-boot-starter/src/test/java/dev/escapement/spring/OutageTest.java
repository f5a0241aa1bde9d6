package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.RedisServer;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import javax.cache.CacheException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;

/** A method's writes while the tier is down, with Spring's default of throwing their failures. */
class OutageTest {
  @AutoClose private final RedisServer redis = new RedisServer();
  @AutoClose private final FaultProxy tier;

  OutageTest() throws IOException {
    tier = new FaultProxy(redis.port);
  }

  static class Writes {
    @CacheEvict({"a", "b"})
    @EvictTags("'t'")
    public void evict(long id) {}

    @CacheEvict(
        cacheNames = {"a", "b"},
        beforeInvocation = true)
    public void evictFirst(long id) {
      throw new AssertionError("The method must not run for " + id);
    }

    @CachePut({"a", "b"})
    public String put(long id) {
      return "new";
    }

    @CacheEvict({"a", "b"})
    public CompletableFuture<String> evictLater(long id) {
      return completedFuture("done");
    }
  }

  @Test
  void everyCacheLosesItsOldValueOnceTheTierIsBack() {
    Apps.with(Writes.class)
        .withPropertyValues(
            "escapement.defaults.remote=true",
            "escapement.remote.timeout=2s",
            "escapement.remote.uri=redis://127.0.0.1:" + tier.port())
        .run(
            context -> {
              Writes writes = context.getBean(Writes.class);
              var caches = List.of(Apps.cache(context, "a"), Apps.cache(context, "b"));
              for (var cache : caches) {
                LongStream.rangeClosed(1, 5).forEach(id -> cache.put(id, "old"));
                cache.put(6L, "old", EntryOptions.defaults().withTags("t"));
              }
              tier.cut("");
              assertThatThrownBy(() -> writes.evict(1)).isInstanceOf(CacheException.class);
              assertThatThrownBy(() -> writes.evictFirst(2)).isInstanceOf(CacheException.class);
              assertThatThrownBy(() -> writes.put(3)).isInstanceOf(CacheException.class);
              assertThatThrownBy(writes.evictLater(4)::join)
                  .hasCauseInstanceOf(CacheException.class);
              tier.heal();
              for (var cache : caches) {
                await()
                    .untilAsserted(
                        () ->
                            assertThat(cache.getAll(Set.of(1L, 2L, 3L, 4L, 5L, 6L)))
                                .containsOnlyKeys(5L));
              }
            });
  }
}
