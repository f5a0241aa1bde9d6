package dev.escapement.annotations;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ResultsTest extends InEachFramework {
  @Test
  void resultIsStoredUnderItsArgumentAndNullIsNot() throws Exception {
    assertThat(List.of(shop.find(1), shop.find(1), stored(1))).containsOnly("old");
    assertThat(shop.find(9)).isNull();
    database.rows.put(9L, "nine");
    assertThat(shop.find(9)).isEqualTo("nine");
    assertThat(database.reads).hasValue(3);
  }

  @Test
  void keysCompareArraysDeeplyAndNeitherKeyNorResultIsShared() throws Exception {
    long[] ids = {1, 2};
    shop.search(null, ids).labels().add("changed");
    ids[0] = 2;
    assertThat(shop.search(null, 1, 2).labels()).containsExactly("new");
    assertThat(database.reads).hasValue(1);
    assertThat(shop.search(null, ids).name()).isEqualTo("two");
    assertThat(manager.getCache("products").remove(new ArgumentsKey(null, new long[] {1, 2})))
        .isTrue();
  }

  @Test
  void concurrentCallersShareOneCallAndItsCheckedException() throws Exception {
    Pause pause = new Pause();
    database.during(
        () -> {
          throw pause.then(new IOException("down"));
        });
    Callable<Object> call = () -> catchThrowable(() -> shop.find(1));
    var first = Threads.start(call);
    pause.awaitArrival();
    var second = Threads.start(call).blocked();
    pause.release();
    assertThat(List.of(first.join(), second.join())).hasOnlyElementsOfType(IOException.class);
    assertThat(database.reads).hasValue(1);
    assertThat(shop.find(1)).isEqualTo("old");
  }

  @ParameterizedTest
  @CsvSource({"find, one", "find, all", "reload, one", "reload, all", "later, one", "later, all"})
  void evictionHoldsAgainstARunningCall(String reader, String eviction) throws Exception {
    database.during(
        () ->
            elsewhere(
                () -> {
                  if (eviction.equals("one")) {
                    shop.change(1, "new");
                  } else {
                    shop.changeAll("new");
                  }
                  return null;
                }));
    String first =
        switch (reader) {
          case "find" -> shop.find(1);
          case "reload" -> shop.reload(1);
          default -> shop.findLater(1, OPEN).toCompletableFuture().get();
        };
    assertThat(List.of(first, shop.find(1))).containsExactly("old", "new");
  }

  @Test
  void skipGetReplacesTheEntryAndWhatWasMadeFromIt() throws Exception {
    assertThat(pages.page(1)).isEqualTo("<old>");
    database.rows.put(1L, "new");
    assertThat(List.of(shop.reload(1), stored(1), pages.page(1)))
        .containsExactly("new", "new", "<new>");
  }

  @Test
  void outerResultGoesWithItsInnerOneAlsoAfterAnInnerHit() throws Exception {
    shop.find(1);
    assertThat(List.of(pages.page(1), pages.page(2))).containsExactly("<old>", "<two>");
    shop.change(1, "new");
    assertThat(manager.getCache("pages").containsKey(2L)).isTrue();
    assertThat(pages.page(1)).isEqualTo("<new>");
  }

  @Test
  void onlyTheNamedExceptionsAreCachedAndPagesDependOnThem() throws Exception {
    for (Exception other : List.of(new FileNotFoundException(), new IllegalStateException())) {
      failWith(other);
      assertThatThrownBy(() -> shop.findOrFail(1)).isSameAs(other);
    }
    failWith(new IOException("down"));
    assertThatThrownBy(() -> shop.findOrFail(1)).hasMessage("down");
    assertThatThrownBy(() -> shop.findOrFail(1)).isInstanceOf(IOException.class).hasMessage("down");
    assertThat(pages.page(1)).isEqualTo("down");
    assertThat(database.reads).hasValue(3);
    shop.forgetFailure(1);
    assertThat(pages.page(1)).isEqualTo("<old>");
  }

  @Test
  void removalHoldsAgainstAnExceptionThatIsAboutToBeCached() throws Exception {
    database.during(
        () -> {
          elsewhere(() -> manager.getCache("failures").remove(1L));
          throw new IOException();
        });
    assertThatThrownBy(() -> shop.findOrFail(1)).isInstanceOf(IOException.class);
    assertThat(shop.findOrFail(1)).isEqualTo("old");
  }

  @Test
  void exceptionThatCannotBeCopiedStillReachesItsCaller() throws Exception {
    class WithThread extends IOException {
      @SuppressWarnings("unused")
      final Thread thread = Thread.currentThread();
    }
    failWith(new WithThread());
    assertThatThrownBy(() -> shop.findOrFail(1)).isInstanceOf(WithThread.class);
    assertThat(shop.findOrFail(1)).isEqualTo("old");
  }

  @Test
  void stageIsSharedAndItsValueStored() throws Exception {
    CompletableFuture<String> gate = new CompletableFuture<>();
    CompletionStage<String> first = shop.findLater(1, gate);
    CompletionStage<String> second = shop.findLater(1, OPEN);
    assertThat(second).isNotDone();
    first.toCompletableFuture().cancel(true);
    gate.complete("");
    assertThat(second.toCompletableFuture().get()).isEqualTo("old");
    assertThat(shop.findLater(1, new CompletableFuture<>())).isCompletedWithValue("old");
    assertThat(shop.find(1)).isEqualTo("old");
    assertThat(database.reads).hasValue(1);
  }

  @Test
  void failureOfAStageIsCachedAndComesBackAsAStage() {
    CompletableFuture<String> result = new CompletableFuture<>();
    CompletableFuture<String> first = shop.findOrFailLater(1, result);
    result.completeExceptionally(new IOException("down"));
    for (CompletableFuture<String> each : List.of(first, shop.findOrFailLater(1, OPEN))) {
      assertThatThrownBy(each::get).cause().isInstanceOf(IOException.class).hasMessage("down");
    }
    assertThat(database.reads).hasValue(1);
  }

  @Test
  void stageDependsOnWhatFollowsAnInnerStageOnAnotherThread() throws Exception {
    CompletableFuture<String> gate = new CompletableFuture<>();
    CompletionStage<String> page = pages.pageLater(1, gate);
    elsewhere(() -> gate.complete(""));
    assertThat(page.toCompletableFuture().get()).isEqualTo("oldtwo");
    shop.change(2, "2");
    assertThat(pages.pageLater(1, OPEN)).isCompletedWithValue("old2");
    shop.change(1, "1");
    assertThat(pages.pageLater(1, OPEN)).isCompletedWithValue("12");
  }

  @Test
  void fileSetsRefreshLifetimeAndFallback() throws Exception {
    shop.refreshed(1);
    database.rows.put(1L, "new");
    CLOCK.advance(Duration.ofMinutes(2));
    Pause pause = new Pause();
    database.during(() -> pause.then(0));
    assertThat(shop.refreshed(1)).isEqualTo("old");
    pause.awaitArrival();
    pause.release();
    eventually(() -> assertThat(manager.getOrCreateCache("refreshed").tryGet(1L)).isEqualTo("new"));
    assertThat(database.reads).hasValue(2);

    CLOCK.advance(Duration.ofMinutes(11));
    database.rows.put(1L, "newer");
    failWith(new IOException());
    assertThat(shop.refreshed(1)).isEqualTo("new");
    CLOCK.advance(Duration.ofHours(2));
    assertThat(shop.refreshed(1)).isEqualTo("newer");
  }

  @Test
  void cacheOnDemandIsBoundedAlsoAfterItWasDestroyed() throws Exception {
    shop.find(1);
    manager.destroyCache("rows");
    for (long id = 0; id < 10_500; id++) {
      database.rows.put(id, "row");
      shop.find(id);
    }
    assertThat(manager.getOrCreateCache("rows").size()).isEqualTo(10_000);
  }

  @Test
  void valueOfAnotherTypeIsLoadedAgain() throws Exception {
    manager.getOrCreateCache("rows").put(1L, 42);
    assertThat(List.of(shop.find(1), shop.find(1), stored(1))).containsOnly("old");
  }
}
