package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.CacheManager;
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

  private static final class NoDatabase extends AbstractReactiveTransactionManager {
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
