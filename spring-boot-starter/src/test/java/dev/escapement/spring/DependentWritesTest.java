package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.core.DatabaseTracker;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.transaction.support.TransactionTemplate;

/** What cached methods read, where transactions and puts write. */
class DependentWritesTest extends OnPages {
  @Test
  void aTransactionsOwnResultIsHiddenOnceItWritesWhatThatHasRead() {
    DatabaseTracker.Change change = database.newChange();
    transactions.executeWithoutResult(
        status -> {
          pages.plain(
              1,
              () -> {
                database.currentLoad().readRow("t", "1");
                return "old";
              });
          pages.plain(3, () -> catalog.plain(2));
          assertThat(pages.plain(1, () -> "new")).isEqualTo("old");
          change.writeRow("t", "1");
          catalog.evict(2);
          assertThat(pages.plain(1, () -> "new")).isEqualTo("new");
          assertThat(pages.plain(3, () -> "new")).isEqualTo("new");
          change.discard();
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "EACH"})
  void whatIsMadeBehindAFenceIsNotStored(Way inner) {
    transactions.executeWithoutResult(
        status -> {
          catalog.evict(2);
          Apps.onAnotherThread(() -> pages.plain(1, () -> inner.read(context, 2))).join();
          assertThat(hasPage(1)).isFalse();
        });
  }

  @Test
  void aTransactionGetsNothingThatWasMadeFromAKeyThatItHasWritten() {
    Cache parts = context.getBean(CacheManager.class).getCache("parts");
    for (Runnable write :
        List.<Runnable>of(
            () -> parts.evict("part"), () -> parts.put("part", "own"), parts::clear)) {
      transactions.executeWithoutResult(
          status -> {
            write.run();
            Apps.onAnotherThread(() -> pages.plain(1, this::readPart)).join();
            assertThat(Apps.onAnotherThread(() -> hasPage(1)).join()).isTrue();
            assertThat(pages.plain(1, () -> "again")).isEqualTo("again");
          });
      assertThat(pages.plain(1, () -> "again")).as("after the commit").isEqualTo("again");
      empty();
    }
  }

  @Test
  void whatIsMadeFromAnUncommittedPutIsNotShared() {
    Cache parts = context.getBean(CacheManager.class).getCache("parts");
    TransactionTemplate reading = new TransactionTemplate(transactions.getTransactionManager());
    reading.setReadOnly(true);
    reading.executeWithoutResult(
        status -> {
          assertThat(
                  pages.refreshed(
                      1,
                      () -> {
                        parts.put("part", "own");
                        return parts.get("part", String.class);
                      }))
              .isEqualTo("own");
          assertThat(Apps.onAnotherThread(() -> hasPage(1)).join()).isFalse();
        });
  }

  @Test
  void aPutGoesWithWhatItsMethodHasRead() {
    pages.put(1, this::readPart);
    assertPageGoesWith(this::writePart);
    transactions.executeWithoutResult(status -> pages.put(1, this::readPart));
    assertPageGoesWith(this::writePart);
    pages.plain(1, () -> pages.put(2, this::readPart));
    assertPageGoesWith(this::writePart);
    transactions.executeWithoutResult(
        status -> {
          pages.put(1, this::readPart);
          Apps.onAnotherThread(
                  () -> {
                    writePart();
                    return true;
                  })
              .join();
        });
    assertThat(hasPage(1)).isFalse();
  }

  @Test
  void aPutEvictsIfItsMethodWritesTheDatabaseAtOnceOrAtTheCommit() {
    Supplier<?> write =
        () -> {
          DatabaseTracker.Change change = database.newChange();
          change.writeRow("t", "1");
          return String.valueOf(change.afterCommit());
        };
    pages.put(1, () -> "old");
    assertPageGoesWith(() -> pages.put(1, write));
    pages.put(1, () -> "old");
    assertPageGoesWith(
        () ->
            transactions.executeWithoutResult(
                status -> {
                  pages.put(1, () -> "flushed later");
                  var unused = write.get();
                }));
  }
}
