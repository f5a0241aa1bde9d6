package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.cache.annotation.Cacheable;

class PersistentCachesTest {
  @TempDir Path folder;

  static class Prices {
    static String inTheDatabase = "old";

    @Cacheable("prices")
    @CachePolicy(tags = "'prices'")
    public String of(String shop, int product) {
      return inTheDatabase;
    }

    @EvictTags("'prices'")
    public void change(String price) {
      inTheDatabase = price;
    }
  }

  private void run(Consumer<Prices> work) {
    Apps.with(Prices.class)
        .withPropertyValues(
            "escapement.defaults.disk.directory=" + folder,
            "escapement.defaults.disk.size=1MB",
            "escapement.defaults.disk.persistent=true")
        .run(context -> work.accept(context.getBean(Prices.class)));
  }

  @Test
  void evictedTagReachesACacheThatTheRunNeverUses() {
    run(prices -> prices.of("shop", 1));
    Prices.inTheDatabase = "unseen";
    run(prices -> assertThat(prices.of("shop", 1)).isEqualTo("old"));
    run(prices -> prices.change("new"));
    run(prices -> assertThat(prices.of("shop", 1)).isEqualTo("new"));
  }
}
