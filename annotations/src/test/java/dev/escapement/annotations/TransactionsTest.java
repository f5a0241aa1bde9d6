package dev.escapement.annotations;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import javax.cache.Cache;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class TransactionsTest extends InEachFramework {
  private final TransactionManager transactions = container.get(TransactionManager.class);

  @AfterEach
  void leaveNoTransaction() throws Exception {
    if (transactions.getTransaction() != null) {
      transactions.rollback();
    }
  }

  private void end(boolean commits) throws Exception {
    if (commits) {
      transactions.commit();
    } else {
      transactions.rollback();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void resultsAndPutsWaitForTheCommit(boolean commits) throws Exception {
    transactions.begin();
    shop.save(2, "put");
    assertThat(List.of(shop.find(1), shop.find(1), shop.find(2), pages.page(2)))
        .containsExactly("old", "old", "put", "<put>");
    assertThat(database.reads).hasValue(1);
    assertThat(elsewhere(() -> manager.getOrCreateCache("rows").size())).isZero();
    assertThat(elsewhere(() -> manager.getOrCreateCache("pages").size())).isZero();
    end(commits);
    assertThat(stored(1)).isEqualTo(commits ? "old" : null);
    assertThat(stored(2)).isEqualTo(commits ? "put" : null);
  }

  @ParameterizedTest
  @ValueSource(strings = {"one", "all", "native"})
  void nobodyStoresTheOldRowUntilTheEvictingTransactionEnds(String eviction) throws Exception {
    pages.page(1);
    transactions.begin();
    switch (eviction) {
      case "one" -> shop.change(1, "old");
      case "all" -> shop.changeAll("old");
      default -> manager.getCache("rows").remove(1L);
    }
    assertThat(elsewhere(() -> pages.page(1))).isEqualTo("<old>");
    database.rows.put(1L, "new");
    assertThat(pages.page(1)).isEqualTo("<new>");
    transactions.commit();
    assertThat(elsewhere(() -> pages.page(1))).isEqualTo("<new>");
  }

  @Test
  void transactionThatIsMarkedForRollbackStoresNothing() throws Exception {
    transactions.begin();
    transactions.setRollbackOnly();
    shop.save(2, "put");
    assertThat(shop.find(1)).isEqualTo("old");
    assertThat(shop.findLater(1, OPEN)).isCompletedWithValue("old");
    transactions.rollback();
    assertThat(manager.getOrCreateCache("rows").size()).isZero();
    shop.find(1);
    assertThat(stored(1)).isEqualTo("old");
  }

  @Test
  void innerTransactionSeesNothingOfASuspendedOne() throws Exception {
    transactions.begin();
    shop.save(1, "uncommitted");
    database.rows.put(1L, "old");
    Transaction outer = transactions.suspend();
    transactions.begin();
    assertThat(List.of(shop.find(1), shop.find(2))).containsExactly("old", "two");
    transactions.commit();
    transactions.resume(outer);
    assertThat(shop.find(1)).isEqualTo("uncommitted");
    transactions.rollback();
    assertThat(stored(1)).isNull();
    assertThat(stored(2)).isEqualTo("two");
  }

  @Test
  void stageThatEndsAfterARollbackIsNotStored() throws Exception {
    CompletableFuture<String> gate = new CompletableFuture<>();
    transactions.begin();
    CompletionStage<String> result = shop.findLater(1, gate);
    transactions.rollback();
    gate.complete("");
    assertThat(result).isCompletedWithValue("old");
    assertThat(stored(1)).isNull();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void resultFollowsATransactionalMethodInsideItsOwn(boolean commits) throws Exception {
    database.during(() -> pages.inTransaction(commits ? () -> {} : transactions::setRollbackOnly));
    assertThat(pages.page(1)).isEqualTo("<old>");
    assertThat(stored(1)).isEqualTo(commits ? "old" : null);
    assertThat(manager.getOrCreateCache("pages").size()).isEqualTo(commits ? 1 : 0);
  }

  @ParameterizedTest
  @EnumSource
  void resultAndPutFollowARawTransactionThatUsesNoCache(Teller.Way way) throws Exception {
    Teller teller = container.get(Teller.class);
    for (boolean commits : new boolean[] {false, true}) {
      database.during(() -> teller.transact(way, commits));
      assertThat(pages.page(1)).isEqualTo("<old>");
      assertThat(manager.getOrCreateCache("pages").size()).isEqualTo(commits ? 1 : 0);
      database.during(() -> teller.transact(way, commits));
      shop.save(2, "put");
      assertThat(stored(2)).isEqualTo(commits ? "put" : null);
      assertThat(stored(1)).isEqualTo(commits ? "old" : null);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void stageFollowsATransactionOnAnotherThread(boolean commits) throws Exception {
    CompletableFuture<String> gate = new CompletableFuture<>();
    CompletionStage<String> result = shop.findLater(1, gate);
    elsewhere(
        () -> {
          container.get(Teller.class).transact(Teller.Way.FIELD, commits);
          return gate.complete("");
        });
    assertThat(result).isCompletedWithValue("old");
    assertThat(stored(1)).isEqualTo(commits ? "old" : null);
  }

  @Test
  void injectedTransactionFailsAsItsOwnDoes() {
    assertThatThrownBy(container.get(Teller.class).field::commit)
        .isInstanceOf(IllegalStateException.class);
  }

  @Test
  void unannouncedTransactionIsSeenOnceItUsesACache() throws Exception {
    database.during(
        () -> {
          Framework.NARAYANA.begin();
          pages.page(2);
          Framework.NARAYANA.rollback();
        });
    shop.find(1);
    assertThat(stored(1)).isNull();
  }

  @Test
  void transactionThatAMethodLeavesOpenHoldsItsResultAndItsPut() throws Exception {
    database.during(Framework.NARAYANA::begin);
    shop.find(1);
    Framework.NARAYANA.rollback();
    database.during(Framework.NARAYANA::begin);
    shop.save(2, "put");
    Framework.NARAYANA.rollback();
    assertThat(manager.getOrCreateCache("rows").size()).isZero();
  }

  @Test
  void earlyEvictionLastsThroughATransactionInsideItsMethod() throws Exception {
    database.during(() -> pages.inTransaction(() -> elsewhere(() -> shop.find(1))));
    shop.evictAndChange(1, "old");
    assertThat(stored(1)).isNull();
  }

  @Test
  void putsDoNotLandAgainstTheOrderOfTheirMethodsCommits() throws Exception {
    database.during(
        () -> {
          pages.inTransaction(() -> {});
          elsewhere(() -> manager.getOrCreateCache("rows").getAndPut(1L, "second"));
        });
    shop.save(1, "first");
    assertThat(stored(1)).isNotEqualTo("first");
  }

  @Test
  void transactionalMethodIsRefreshedInATransaction() throws Exception {
    shop.refreshedInTransaction(1);
    database.rows.put(1L, "new");
    CLOCK.advance(Duration.ofMinutes(2));
    assertThat(shop.refreshedInTransaction(1)).isEqualTo("old");
    eventually(() -> assertThat(manager.getOrCreateCache("refreshed").tryGet(1L)).isEqualTo("new"));
  }

  @Test
  void cacheThatNoAnnotationUsesKeepsPlainJCacheRules() throws Exception {
    shop.find(1);
    Cache<Object, Object> region = manager.getOrCreateCache("region");
    transactions.begin();
    region.put(1, "lock");
    assertThat(elsewhere(() -> region.get(1))).isEqualTo("lock");
  }
}
