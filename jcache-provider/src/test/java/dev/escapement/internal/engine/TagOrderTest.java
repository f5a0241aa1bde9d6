package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TagOrderTest {
  private final QuantizedClock clock =
      QuantizedClock.builder().reference(new ManualClock()).build();
  private final Engine outer = new Engine(EngineSettings.plain(clock, 100, task -> {}));
  private final Engine inner = new Engine(EngineSettings.plain(clock, 100, task -> {}));
  private final TagOrder order = new TagOrder();

  @BeforeEach
  void join() {
    order.add(outer);
    order.add(inner);
  }

  @AfterEach
  void close() {
    Audit.check(outer);
    Audit.check(inner);
    clock.close();
  }

  private static Write tagged(Object value, String tag) {
    return new Write(value, Set.of(tag), 1, Write.CACHE_RULES, QuantizedClock.NEVER, null, 0);
  }

  private static LoadInFlight lead(Engine engine, Object key) {
    return ((LoadClaim.Lead) engine.loads().claim(key, Set.of(), false)).flight();
  }

  private static List<String> otherTags(int count) {
    return IntStream.range(0, count).mapToObj(number -> "row:" + number).toList();
  }

  /** Starts a task, and returns when it has ended or waits. */
  private static <T> FutureTask<T> start(Callable<T> body) {
    FutureTask<T> task = new FutureTask<>(body);
    Thread thread = new Thread(task);
    thread.start();
    await().until(() -> task.isDone() || thread.getState() == Thread.State.TIMED_WAITING);
    return task;
  }

  @Test
  void aRemovalThatHasReachedOneCacheIsNotSeenBeforeItReachesTheOther() throws Exception {
    outer.updates().put("page", tagged("old", "t"));
    outer.updates().put("other page", tagged("old", "t"));
    inner.updates().put("row", tagged("old", "t"));
    inner.contents.tags.lock.lock();
    FutureTask<Object> removal =
        start(
            () -> {
              order.removeTags(List.of("t"));
              return "done";
            });
    FutureTask<Object> lookAtBoth =
        start(() -> outer.metadata("other page") == null ? inner.metadata("row") : null);
    FutureTask<Object> readOfBoth =
        start(() -> outer.get("page", null) == null ? inner.get("row", null) : null);
    FutureTask<Object> load =
        start(
            () -> {
              LoadInFlight flight = lead(outer, "another page");
              Object row = inner.get("row", null);
              outer.loads().finish(flight, tagged(row == null ? "new" : row, "t"), true);
              return "done";
            });
    inner.contents.tags.lock.unlock();

    removal.get();
    load.get();
    assertThat(readOfBoth.get()).isNull();
    assertThat(lookAtBoth.get()).isNull();
    assertThat(outer.peek("another page")).isEqualTo("new");
  }

  @Test
  void everyTagLeavesEveryMemberAndNoOtherEngine() {
    for (Engine engine : List.of(outer, inner)) {
      List.of("a", "b", "c").forEach(tag -> engine.updates().put(tag, tagged("v", tag)));
    }
    LoadInFlight flight = lead(inner, "loaded");
    order.removeTags(List.of("a", "b"));
    inner.loads().finish(flight, tagged("v", "b"), true);
    assertThat(List.of(outer.size(), inner.size())).containsExactly(1L, 1L);

    order.remove(inner);
    order.removeTags(List.of("c"));
    assertThat(List.of(outer.size(), inner.size())).containsExactly(0L, 1L);
  }

  @Test
  void aNullAmongTheTagsRemovesNone() {
    outer.updates().put("k", tagged("v", "t"));
    assertThatNullPointerException().isThrownBy(() -> order.removeTags(Arrays.asList("t", null)));
    assertThat(outer.peek("k")).isEqualTo("v");
  }

  @Test
  void aLargeBatchDefeatsOnlyTheLoadsAndWatchesOfItsTags() {
    LoadInFlight spared = lead(outer, "spared");
    LoadInFlight hit = lead(outer, "hit");
    KeyWatches.Watch watch = inner.watches().open("watched");
    order.removeTags(otherTags(3 * TagIndex.FEWEST_REMEMBERED));

    outer.loads().finish(spared, tagged("v", "t"), true);
    outer.loads().finish(hit, tagged("v", "row:0"), true);
    assertThat(outer.peek("spared")).isEqualTo("v");
    assertThat(outer.peek("hit")).isNull();
    assertThat(watch.store(tagged("v", "t"))).isTrue();
  }

  @Test
  void removalsThatNoLoadNeedsAreForgottenAndThenCountForEveryTag() {
    long before = outer.loads().tagSerial();
    outer.removeTags(otherTags(3 * TagIndex.FEWEST_REMEMBERED));
    assertThat(outer.loads().removedSince(Set.of("t"), before)).isTrue();
  }

  @Test
  void aLoadThatOutlastsAllThatCanBeRememberedIsNotStored() {
    LoadInFlight flight = lead(outer, "k");
    outer.removeTags(otherTags(TagIndex.MOST_REMEMBERED + 1));
    outer.loads().finish(flight, tagged("v", "row:0"), true);
    assertThat(outer.peek("k")).isNull();
  }
}
