package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ManyThreadsTest {
  private static final int THREADS = 10_000;

  /** The loader waits until all have come, so one that pinned a carrier thread would hang this. */
  @ParameterizedTest
  @ValueSource(strings = {"get", "invoke", "hybrid"})
  @EnabledForJreRange(minVersion = 21, disabledReason = "Virtual threads need JDK 21")
  void virtualThreadsOnOneSlowKeyCauseOneLoad(String call) throws Exception {
    CountDownLatch arrived = new CountDownLatch(THREADS);
    AtomicInteger loads = new AtomicInteger();
    Supplier<Integer> slow =
        () -> {
          await()
              .atMost(Duration.ofMinutes(1))
              .pollInSameThread()
              .until(() -> arrived.getCount() == 0);
          return loads.incrementAndGet();
        };
    ExecutorService threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    try (CachingProvider provider = new EscapementCachingProvider();
        HybridCache hybrid = HybridCache.builder("many").build()) {
      var cache =
          (EscapementCache<String, Integer>)
              provider
                  .getCacheManager()
                  .createCache("many", new EscapementConfiguration<String, Integer>());
      Callable<Integer> caller =
          () -> {
            arrived.countDown();
            return switch (call) {
              case "get" -> cache.get("k", key -> slow.get());
              case "hybrid" -> hybrid.getOrCreate("k", Integer.class, context -> slow.get());
              default ->
                  cache.invoke(
                      "k",
                      (entry, arguments) -> {
                        if (!entry.exists()) {
                          entry.setValue(slow.get());
                        }
                        return entry.getValue();
                      });
            };
          };
      for (Future<Integer> result : threads.invokeAll(Collections.nCopies(THREADS, caller))) {
        assertThat(result.get()).isEqualTo(1);
      }
    } finally {
      threads.shutdown();
    }
  }
}
