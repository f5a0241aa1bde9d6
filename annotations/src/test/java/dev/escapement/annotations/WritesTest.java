package dev.escapement.annotations;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class WritesTest extends InEachFramework {
  @Test
  void putFollowsItsMethodAndNullLeavesNoOldValue() throws Exception {
    database.during(() -> assertThat(stored(1)).isNull());
    shop.save(1, "new");
    assertThat(stored(1)).isEqualTo("new");
    shop.save(1, null);
    assertThat(stored(1)).isNull();
  }

  @Test
  void putAfterAFailureNeedsCacheFor() {
    for (Exception other : List.of(new FileNotFoundException(), new IllegalStateException())) {
      failWith(other);
      assertThatThrownBy(() -> shop.save(1, "new")).isSameAs(other);
      assertThat(stored(1)).isNull();
    }
    failWith(new IOException());
    assertThatThrownBy(() -> shop.save(1, "new")).isInstanceOf(IOException.class);
    assertThat(stored(1)).isEqualTo("new");
  }

  @Test
  void removalAfterAFailureFollowsItsLists() throws Exception {
    shop.find(1);
    failWith(new IOException());
    assertThatThrownBy(() -> shop.change(1, "new")).isInstanceOf(IOException.class);
    failWith(new IllegalStateException());
    assertThatThrownBy(() -> shop.changeAll("new")).isInstanceOf(IllegalStateException.class);
    assertThat(stored(1)).isEqualTo("old");
    failWith(new IllegalStateException());
    assertThatThrownBy(() -> shop.change(1, "new")).isInstanceOf(IllegalStateException.class);
    assertThat(stored(1)).isNull();
  }

  @Test
  void writesMayComeBeforeTheirMethods() throws Exception {
    database.during(() -> assertThat(stored(1)).isEqualTo("new"));
    shop.saveFirst(1, "new");
    database.during(() -> assertThat(stored(1)).isNull());
    shop.evictAndChange(1, "newer");
  }

  @Test
  void writesWaitForTheirStagesAndComeBeforeTheCaller() throws Exception {
    shop.find(1);
    CompletableFuture<String> gate = new CompletableFuture<>();
    var removed = shop.changeLater(1, gate).thenApply(done -> stored(1) == null);
    var put = shop.saveLater(2, "new", gate).thenApply(done -> stored(2));
    assertThat(stored(1)).isEqualTo("old");
    assertThat(stored(2)).isNull();
    gate.complete("");
    assertThat(removed).isCompletedWithValue(true);
    assertThat(put).isCompletedWithValue("new");
  }

  @Test
  void failedStageWritesNothingAndACallerWhoLeavesStillEvicts() throws Exception {
    shop.find(1);
    assertThat(shop.changeLater(1, CompletableFuture.failedFuture(new IOException())))
        .isCompletedExceptionally();
    assertThat(stored(1)).isEqualTo("old");
    CompletableFuture<String> gate = new CompletableFuture<>();
    shop.changeLater(1, gate).cancel(true);
    gate.complete("");
    assertThat(stored(1)).isNull();
  }
}
