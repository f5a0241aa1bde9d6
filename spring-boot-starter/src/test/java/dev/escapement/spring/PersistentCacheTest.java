package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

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

  static class TaggedPrices {
    static String inTheDatabase = "old";

    @Cacheable("tagged")
    @CachePolicy(tags = "'prices'")
    public String of(String shop, int product) {
      return inTheDatabase;
    }

    @EvictTags("'prices'")
    public void change(String price) {
      inTheDatabase = price;
    }
  }

  private void run(Consumer<TaggedPrices> work) {
    app(TaggedPrices.class).run(context -> work.accept(context.getBean(TaggedPrices.class)));
  }

  @Test
  void evictedTagReachesACacheThatTheRunNeverUses() {
    run(prices -> prices.of("shop", 1));
    TaggedPrices.inTheDatabase = "unseen";
    run(prices -> assertThat(prices.of("shop", 1)).isEqualTo("old"));
    run(prices -> prices.change("new"));
    run(prices -> assertThat(prices.of("shop", 1)).isEqualTo("new"));
  }

  /** A key that notes where it goes to the disk, or comes from it. */
  record Witness(String name) implements Serializable {
    static final Set<Thread> THREADS = ConcurrentHashMap.newKeySet();

    private Object writeReplace() {
      THREADS.add(Thread.currentThread());
      return this;
    }

    private Object readResolve() {
      THREADS.add(Thread.currentThread());
      return this;
    }
  }

  static class Reactive {
    private final AtomicInteger calls = new AtomicInteger();

    private Mono<Integer> next() {
      return Mono.fromSupplier(calls::incrementAndGet).publishOn(Schedulers.parallel());
    }

    @Cacheable("counts")
    public Mono<Integer> plain(Witness key) {
      return next();
    }

    @Cacheable(cacheNames = "counts", sync = true)
    public Mono<Integer> shared(Witness key) {
      return next();
    }

    @CachePut("counts")
    public Mono<Integer> put(Witness key) {
      return next();
    }

    @CacheEvict("counts")
    public Mono<Integer> evict(Witness key) {
      return next();
    }
  }

  private static Integer onLoop(Supplier<Mono<Integer>> call) {
    return Mono.defer(call).subscribeOn(Schedulers.parallel()).block();
  }

  @Test
  void reactiveMethodsUseTheDiskOnNoEventLoop() {
    Witness tea = new Witness("tea");
    Witness jam = new Witness("jam");
    app(Reactive.class)
        .run(
            context -> {
              Reactive counts = context.getBean(Reactive.class);
              for (int round = 0; round < 2; round++) {
                assertThat(onLoop(() -> counts.plain(tea))).isEqualTo(1);
                assertThat(onLoop(() -> counts.shared(jam))).isEqualTo(2);
              }
              assertThat(onLoop(() -> counts.put(tea))).isEqualTo(3);
              assertThat(onLoop(() -> counts.shared(tea))).isEqualTo(3);
              assertThat(onLoop(() -> counts.evict(jam))).isEqualTo(4);
              assertThat(onLoop(() -> counts.plain(jam))).isEqualTo(5);
              Cache direct = context.getBean(CacheManager.class).getCache("counts");
              Mono.fromRunnable(() -> direct.evict(tea)).subscribeOn(Schedulers.parallel()).block();
            });
    app(Reactive.class)
        .run(
            context -> {
              Reactive counts = context.getBean(Reactive.class);
              assertThat(onLoop(() -> counts.plain(jam))).isEqualTo(5);
              assertThat(onLoop(() -> counts.plain(tea))).isEqualTo(1);
            });
    assertThat(Witness.THREADS).isNotEmpty().noneMatch(Schedulers::isNonBlockingThread);
  }
}
