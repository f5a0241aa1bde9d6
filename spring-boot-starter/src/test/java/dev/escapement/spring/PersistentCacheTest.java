package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.spring.tenant.CurrentTenant;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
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
import org.springframework.context.annotation.Bean;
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

  static class Stock {
    static final ThreadLocal<String> TENANT = new ThreadLocal<>();
    static final AtomicInteger DATABASE = new AtomicInteger();

    @Bean
    static CurrentTenant tenant() {
      return TENANT::get;
    }

    @Cacheable("stock")
    @CachePolicy(tags = "'stock'")
    public CompletableFuture<Integer> plain(String product) {
      return completedFuture(DATABASE.get());
    }

    @Cacheable(cacheNames = "stock", sync = true)
    @CachePolicy(tags = "'stock'")
    public CompletableFuture<Integer> shared(String product) {
      return completedFuture(DATABASE.get());
    }

    @CachePut("stock")
    @CachePolicy(tags = "'stock'")
    public int put(String product) {
      return DATABASE.get();
    }

    @EvictTags("'stock'")
    public void change() {
      DATABASE.incrementAndGet();
    }
  }

  /** Only the cache "stock" has a disk. */
  private ApplicationContextRunner shop() {
    return Apps.with(Stock.class)
        .withPropertyValues(
            "escapement.caches.stock.disk.directory=" + directory,
            "escapement.caches.stock.disk.size=1MB");
  }

  @Test
  void resultThatPassesTheDiskByLeavesNoOuterEntryBehind() {
    shop()
        .run(
            context -> {
              Stock stock = context.getBean(Stock.class);
              Cache pages = context.getBean(CacheManager.class).getCache("pages");
              for (Supplier<CompletableFuture<Integer>> inner :
                  List.<Supplier<CompletableFuture<Integer>>>of(
                      () -> stock.plain("tea"), () -> stock.shared("tea"))) {
                for (int round = 0; round < 2; round++) {
                  Supplier<CompletableFuture<Integer>> page =
                      () -> {
                        Stock.TENANT.set("acme"); // Nothing carries it to another thread.
                        try {
                          stock.change();
                          return pages.retrieve("page", inner);
                        } finally {
                          Stock.TENANT.remove();
                        }
                      };
                  assertThat(onLoop(() -> Mono.fromFuture(page.get())))
                      .isEqualTo(Stock.DATABASE.get());
                }
              }
            });
  }

  @Test
  void outerEntryDependsOnReadsThatFollowALookup() {
    shop()
        .run(
            context -> {
              Stock stock = context.getBean(Stock.class);
              CacheManager caches = context.getBean(CacheManager.class);
              Supplier<CompletableFuture<Integer>> inner =
                  () ->
                      caches
                          .getCache("stock")
                          .retrieve("absent")
                          .thenCompose(none -> stock.plain("tea"));
              for (int round = 0; round < 50; round++) {
                stock.change();
                assertThat(caches.getCache("pages").retrieve("page", inner).join())
                    .isEqualTo(Stock.DATABASE.get());
              }
            });
  }

  @Test
  void putFromAnEventLoopDoesNotOutliveALaterEvictionOfItsTag() {
    shop()
        .run(
            context -> {
              Stock stock = context.getBean(Stock.class);
              for (int round = 0; round < 50; round++) {
                onLoop(
                    () -> {
                      stock.put("tea");
                      stock.change();
                      return Mono.empty();
                    });
                assertThat(stock.plain("tea").join()).isEqualTo(Stock.DATABASE.get());
              }
            });
  }

  @Test
  void nettysOwnEventLoopLeavesAPutToAWorker() {
    app(Reactive.class)
        .run(
            context -> {
              Cache counts = context.getBean(CacheManager.class).getCache("counts");
              Witness.THREADS.clear();
              Thread loop = new FastThreadLocalThread(() -> counts.put(new Witness("tea"), 1));
              loop.start();
              loop.join();
              assertThat(counts.get(new Witness("tea"), Integer.class)).isEqualTo(1);
              assertThat(Witness.THREADS).isNotEmpty().doesNotContain(loop);
            });
  }

  @Test
  void nettysThreadThatMayBlockMakesItsOwnPut() {
    app(Reactive.class)
        .run(
            context -> {
              Cache counts = context.getBean(CacheManager.class).getCache("counts");
              Witness.THREADS.clear();
              Thread worker =
                  new FastThreadLocalThread(() -> counts.put(new Witness("tea"), 1)) {
                    @Override
                    public boolean permitBlockingCalls() {
                      return true;
                    }
                  };
              worker.start();
              worker.join();
              assertThat(Witness.THREADS).containsExactly(worker);
            });
  }
}
