package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.Cacheable;

/** Applications that follow each other on one directory. */
class PersistentCacheTest {
  @TempDir Path directory;

  record Price(String product, int calls) {}

  static class Prices {
    private int calls;

    @Cacheable("prices")
    public Price of(String product, String currency) {
      calls++;
      return product.isEmpty() ? null : new Price(product, calls);
    }

    public int calls() {
      return calls;
    }
  }

  static class NextRelease {
    @Cacheable("prices")
    public String of(String product, String currency) {
      return product + " in " + currency;
    }
  }

  private ApplicationContextRunner app(Class<?> bean) {
    return Apps.with(bean)
        .withPropertyValues(
            "escapement.defaults.maximum-size=1",
            "escapement.defaults.off-heap=64KB",
            "escapement.defaults.disk.directory=" + directory,
            "escapement.defaults.disk.size=1MB",
            "escapement.defaults.disk.persistent=true");
  }

  @Test
  void resultsOutlastARestartUntilTheirTypeChanges() {
    for (int run = 0; run < 2; run++) {
      int expectedCalls = run == 0 ? 3 : 0;
      app(Prices.class)
          .run(
              context -> {
                Prices prices = context.getBean(Prices.class);
                assertThat(prices.of("tea", "EUR")).isEqualTo(new Price("tea", 1));
                assertThat(prices.of("jam", "EUR")).isEqualTo(new Price("jam", 2));
                assertThat(prices.of("", "EUR")).isNull();
                assertThat(prices.calls()).isEqualTo(expectedCalls);
                HybridCache hybrid = context.getBean(HybridCache.class);
                assertThat(hybrid.getOrCreate("k", String.class, load -> "run " + expectedCalls))
                    .isEqualTo("run 3");
              });
    }
    app(NextRelease.class)
        .run(
            context ->
                assertThat(context.getBean(NextRelease.class).of("tea", "EUR"))
                    .isEqualTo("tea in EUR"));
  }
}
