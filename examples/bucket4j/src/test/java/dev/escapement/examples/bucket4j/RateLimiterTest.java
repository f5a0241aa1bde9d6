package dev.escapement.examples.bucket4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import javax.cache.Caching;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;

class RateLimiterTest {
  @Test
  void concurrentRequestsGetExactlyTheQuota() {
    try (CachingProvider provider = Caching.getCachingProvider()) {
      RateLimiter limiter = new RateLimiter(provider.getCacheManager(), 3_000);
      List<CompletableFuture<Long>> threads =
          IntStream.range(0, 8)
              .mapToObj(
                  thread ->
                      CompletableFuture.supplyAsync(
                          () ->
                              IntStream.range(0, 2_000)
                                  .filter(request -> limiter.allows("client " + request % 2))
                                  .count(),
                          task -> new Thread(task).start()))
              .toList();
      assertThat(threads.stream().mapToLong(CompletableFuture::join).sum()).isEqualTo(2 * 3_000);
    }
  }
}
