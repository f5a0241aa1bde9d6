package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.reactive.AbstractReactiveTransactionManager;
import org.springframework.transaction.reactive.GenericReactiveTransaction;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Mono;

class TransactionTest {
  @AutoClose private final ProviderLog log = new ProviderLog();
  private final TransactionTemplate transactions =
      new TransactionTemplate(
          new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));

  static Stream<Arguments> evictions() {
    return EveryWayContract.evictions().filter(each -> !each.get()[1].equals("jcache"));
  }

  private static void evict(Catalog catalog, String how) {
    switch (how) {
      case "key" -> catalog.evict(2);
      case "all" -> catalog.evictAll();
      default -> catalog.rename("even");
    }
  }

  @Test
  void aReaderOfTheOldRowStoresNothingUntilTheCommit() {
    Apps.with(Way.BEANS)
        .run(
            context ->
                evictions()
                    .forEach(
                        each -> {
                          Way way = (Way) each.get()[0];
                          Rows rows = context.getBean(Rows.class);
                          context.getBean(CacheManager.class).getCache("others").clear();
                          transactions.executeWithoutResult(
                              status -> {
                                evict(context.getBean(Catalog.class), (String) each.get()[1]);
                                assertThat(Apps.onAnotherThread(() -> way.read(context, 2)).join())
                                    .isNotNull();
                                assertThat(Apps.cache(context, "products").containsKey(2L))
                                    .as("%s, %s", each.get())
                                    .isFalse();
                              });
                          context.getBean(CacheManager.class).getCache("others").clear();
                          int committed = rows.version.incrementAndGet();
                          assertThat(way.read(context, 2).version()).isEqualTo(committed);
                          assertThat(Apps.cache(context, "products").containsKey(2L)).isTrue();
                          context.getBean(Catalog.class).evictAll();
                        }));
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "MONO", "EACH"})
  void aReaderThatEndsAfterTheCommitStoresNothing(Way way) {
    Apps.with(Way.BEANS)
        .run(
            context -> {
              CompletableFuture<Void> read = new CompletableFuture<>();
              CompletableFuture<Void> committed = new CompletableFuture<>();
              context
                  .getBean(Rows.class)
                  .afterNextRead
                  .set(
                      () -> {
                        read.complete(null);
                        committed.join();
                      });
              CompletableFuture<Product> reader =
                  transactions.execute(
                      status -> {
                        context.getBean(Catalog.class).evict(2);
                        CompletableFuture<Product> started =
                            Apps.onAnotherThread(() -> way.read(context, 2));
                        read.join();
                        int own = context.getBean(Rows.class).version.incrementAndGet();
                        assertThat(context.getBean(Catalog.class).shared(2).version())
                            .as("the writer's own read")
                            .isEqualTo(own);
                        return started;
                      });
              committed.complete(null);
              assertThat(reader.join().version()).isZero();
              assertThat(Apps.cache(context, "products").containsKey(2L)).isFalse();
            });
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "EACH"})
  void aTransactionCachesForItselfAndARollbackTakesThatAway(Way way) {
    Apps.with(Way.BEANS)
        .run(
            context -> {
              transactions.executeWithoutResult(
                  status -> {
                    context.getBean(CacheManager.class).getCache("products").clear();
                    assertThat(way.read(context, 2)).isSameAs(way.read(context, 2));
                    status.setRollbackOnly();
                  });
              assertThat(Apps.cache(context, "products").size()).isZero();
            });
  }

  @Test
  void onlyAReadWithoutAMethodIsToldThatItCannotRefresh() {
    Apps.with(Way.BEANS)
        .withPropertyValues("escapement.caches.products.refresh-after-write=1h")
        .run(
            context -> {
              Cache cache = context.getBean(CacheManager.class).getCache("products");
              for (Way way : List.of(Way.PLAIN, Way.SHARED, Way.EACH)) {
                cache.clear();
                transactions.executeWithoutResult(
                    status -> assertThat(way.read(context, 2)).isSameAs(way.read(context, 2)));
                transactions.executeWithoutResult(status -> way.read(context, 2));
              }
              assertThat(log.messages.toString()).doesNotContain("refreshAfterWrite has no effect");
              assertThat(cache.get(2L)).isNotNull();
              assertThat(log.messages.toString()).contains("refreshAfterWrite has no effect");
            });
  }

  @Test
  void aReactiveTransactionHoldsItsEvictionToo() {
    Apps.with(Way.BEANS)
        .run(
            context -> {
              Catalog catalog = context.getBean(Catalog.class);
              for (Mono<?> eviction : List.of(catalog.evictLater(2), catalog.renameLater("even"))) {
                Mono<Boolean> storedMeanwhile =
                    eviction.then(
                        Mono.fromCallable(
                            () -> {
                              catalog.plain(2);
                              return Apps.cache(context, "products").containsKey(2L);
                            }));
                assertThat(
                        TransactionalOperator.create(new NoDatabase())
                            .transactional(storedMeanwhile)
                            .block())
                    .isFalse();
                assertThat(catalog.plain(2)).isSameAs(catalog.plain(2));
              }
            });
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "UNUSUAL")
  void aResultIsTheTransactionsOwnUntilItsCommit(Way way) {
    Apps.with(Way.BEANS)
        .run(
            context -> {
              for (boolean commits : List.of(false, true)) {
                transactions.executeWithoutResult(
                    status -> {
                      assertThat(way.read(context, 2)).isSameAs(way.read(context, 2));
                      assertThat(Apps.cache(context, "products").size()).isZero();
                      if (!commits) {
                        status.setRollbackOnly();
                      }
                    });
                assertThat(Apps.cache(context, "products").size()).isEqualTo(commits ? 1 : 0);
              }
            });
  }

  @Test
  void putsFollowSavepointsAndGiveWayToAnEvictionBetween() {
    Apps.with()
        .run(
            context -> {
              Cache cache = context.getBean(CacheManager.class).getCache("any");
              transactions.executeWithoutResult(
                  status -> {
                    cache.put(1, "kept");
                    cache.put(3, "evicted");
                    Object savepoint = status.createSavepoint();
                    cache.put(2, "undone");
                    assertThat(cache.get(2, String.class)).isEqualTo("undone");
                    assertThat(Apps.onAnotherThread(() -> cache.get(1)).join()).isNull();
                    status.rollbackToSavepoint(savepoint);
                    assertThat(cache.get(2)).isNull();
                    Apps.onAnotherThread(() -> cache.evictIfPresent(3)).join();
                  });
              assertThat(Apps.cache(context, "any").getAll(Set.of(1, 2, 3)))
                  .isEqualTo(Map.of(1, "kept"));
            });
  }

  @Test
  void aCacheThatCopiesTakesItsCopyAtThePut() {
    Apps.with()
        .withPropertyValues("escapement.defaults.store-by-value=true")
        .run(
            context -> {
              List<String> list = new ArrayList<>(List.of("a"));
              transactions.executeWithoutResult(
                  status -> {
                    context.getBean(CacheManager.class).getCache("any").put(1, list);
                    list.clear();
                  });
              assertThat(Apps.cache(context, "any").get(1)).isEqualTo(List.of("a"));
            });
  }

  @Test
  void aRemovalThroughAnInjectedManagerOrCacheHolds() {
    Apps.with()
        .run(
            context -> {
              EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
              EscapementCache<String, String> cache = manager.getOrCreateCache("any");
              HybridCache hybrid = context.getBean(HybridCache.class);
              EntryOptions tagged = EntryOptions.defaults().withTags("t");
              BooleanSupplier inCache = () -> cache.containsKey("k");
              BooleanSupplier inHybrid = () -> hybrid.get("k", String.class).isPresent();
              Map.<Runnable, BooleanSupplier>of(
                      () -> manager.removeTag("t"),
                      () -> inCache.getAsBoolean() || inHybrid.getAsBoolean(),
                      () -> cache.remove("k"),
                      inCache,
                      () -> cache.removeTag("t"),
                      inCache,
                      cache::clear,
                      inCache,
                      () -> hybrid.remove("k"),
                      inHybrid,
                      () -> hybrid.removeTag("t"),
                      inHybrid,
                      hybrid::clear,
                      inHybrid)
                  .forEach(
                      (removal, present) -> {
                        transactions.executeWithoutResult(
                            status -> {
                              removal.run();
                              Apps.onAnotherThread(
                                      () ->
                                          cache.get("k", tagged, key -> "old")
                                              + hybrid.getOrCreate(
                                                  "k", String.class, tagged, load -> "old"))
                                  .join();
                            });
                        assertThat(present.getAsBoolean()).isFalse();
                      });
            });
  }

  /** Its transactions begin inside the caching advice. */
  static class Inside {
    final TransactionTemplate transactions;

    Inside(DataSourceTransactionManager manager) {
      transactions = new TransactionTemplate(manager);
    }

    @CacheEvict(cacheNames = "products", key = "#id", beforeInvocation = true)
    public void update(long id, Runnable meanwhile) {
      transactions.executeWithoutResult(status -> meanwhile.run());
    }

    @CachePut("products")
    public String putAndRollBack(long id) {
      transactions.executeWithoutResult(status -> status.setRollbackOnly());
      return "never committed";
    }

    @Cacheable(cacheNames = "products", sync = true)
    public String loadAndRollBack(long id) {
      return putAndRollBack(id);
    }
  }

  @Test
  void aTransactionInsideTheAdviceHoldsItsEvictionAndTakesItsResultBack() {
    Apps.with(Rows.class, Catalog.class, Inside.class)
        .withBean(
            DataSourceTransactionManager.class,
            () -> new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")))
        .run(
            context -> {
              Inside inside = context.getBean(Inside.class);
              inside.update(
                  2,
                  () -> Apps.onAnotherThread(() -> context.getBean(Catalog.class).plain(2)).join());
              assertThat(inside.putAndRollBack(3)).isEqualTo(inside.loadAndRollBack(4));
              assertThat(Apps.cache(context, "products").size()).isZero();
            });
  }

  @Test
  void evictionsDoNotGoThroughTheOtherSynchronizations() {
    Apps.with(Rows.class, Catalog.class)
        .run(
            context -> {
              AtomicLong looks = new AtomicLong();
              transactions.executeWithoutResult(
                  status -> {
                    for (int id = 0; id < 2000; id++) {
                      org.springframework.transaction.support.TransactionSynchronizationManager
                          .registerSynchronization(
                              new org.springframework.transaction.support
                                  .TransactionSynchronization() {
                                @Override
                                public int getOrder() {
                                  looks.incrementAndGet();
                                  return 0;
                                }
                              });
                      context.getBean(Catalog.class).evict(id);
                    }
                  });
              assertThat(looks.get()).isBetween(1L, 100 * 2000L);
            });
  }

  @ParameterizedTest
  @EnumSource(names = {"MONO", "SHARED_MONO", "FLUX", "SHARED_FLUX", "EACH_MONO"})
  void aReactiveTransactionStoresAtItsCommit(Way way) {
    Apps.with(Way.BEANS)
        .run(
            context -> {
              EscapementCache<Object, Object> cache = Apps.cache(context, "products");
              for (boolean commits : List.of(false, true)) {
                Mono<Long> storedMeanwhile =
                    way.start(context, 2)
                        .then(context.getBean(Catalog.class).save(new Product(3, "odd", 1)))
                        .then(Mono.fromCallable(cache::size));
                assertThat(
                        TransactionalOperator.create(new NoDatabase())
                            .execute(
                                status -> {
                                  if (!commits) {
                                    status.setRollbackOnly();
                                  }
                                  return storedMeanwhile;
                                })
                            .blockLast())
                    .isZero();
                assertThat(cache.size()).isEqualTo(commits ? 2 : 0);
              }
            });
  }

  static final class NoDatabase extends AbstractReactiveTransactionManager {
    private static final long serialVersionUID = 1;

    @Override
    protected Object doGetTransaction(TransactionSynchronizationManager manager) {
      return new Object();
    }

    @Override
    protected Mono<Void> doBegin(
        TransactionSynchronizationManager manager,
        Object transaction,
        TransactionDefinition definition) {
      return Mono.empty();
    }

    @Override
    protected Mono<Void> doCommit(
        TransactionSynchronizationManager manager, GenericReactiveTransaction status) {
      return Mono.empty();
    }

    @Override
    protected Mono<Void> doRollback(
        TransactionSynchronizationManager manager, GenericReactiveTransaction status) {
      return Mono.empty();
    }
  }
}
