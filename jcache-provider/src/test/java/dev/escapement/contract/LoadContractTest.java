package dev.escapement.contract;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.start;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads.Call;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every load promises. */
class LoadContractTest extends Contract {
  private static final EntryOptions AGING =
      EntryOptions.expiringAfter(ofMinutes(1)).withStaleFallback(ofMinutes(2));
  private static final EntryOptions REFRESHING =
      EntryOptions.expiringAfter(ofMinutes(4)).withRefreshAfter(ofMinutes(1));

  private final Pause pause = new Pause();

  private Call<String> pausedLoad(AnyCache cache, EntryOptions options, Supplier<String> then) {
    Call<String> leader = start(() -> cache.get("k", options, () -> pause.then(then).get()));
    pause.awaitArrival();
    return leader;
  }

  /** Returns once the loader has been called. */
  private static CompletableFuture<String> begin(
      AnyCache cache, String key, EntryOptions options, CompletableFuture<String> source) {
    CompletableFuture<Boolean> called = new CompletableFuture<>();
    CompletableFuture<String> result =
        cache.getAsync(
            key,
            options,
            () -> {
              called.complete(true);
              return source;
            });
    assertThat(called).succeedsWithin(ofSeconds(30));
    return result;
  }

  @Test
  void aLoaderRunsOnceAndOnItsCallersThread() {
    AnyCache cache = open();
    String caller = Thread.currentThread().getName();
    assertThat(cache.get("k", NONE, () -> Thread.currentThread().getName())).isEqualTo(caller);
    assertThat(cache.get("k", NONE, Contract::unexpected)).isEqualTo(caller);
    assertThatThrownBy(() -> cache.get("other", NONE, Contract::down)).hasMessage("down");
    assertThat(cache.counts()).containsExactly(1L, 2L, 1L, 1L);
  }

  @Test
  void callersOfEveryKindShareOneLoad() {
    AnyCache cache = open();
    Call<String> leader = pausedLoad(cache, NONE, () -> "v");
    CompletableFuture<String> async =
        cache.getAsync("k", NONE, () -> completedFuture(unexpected()));
    Call<String> blocking = start(() -> cache.get("k", NONE, Contract::unexpected)).blocked();
    Call<Map<String, String>> bulk =
        start(() -> cache.getAll(List.of("k"), NONE, keys -> Map.of("k", unexpected()))).blocked();
    pause.release();
    assertThat(List.of(leader.join(), async.join(), blocking.join(), bulk.join().get("k")))
        .containsOnly("v");
  }

  @Test
  void aFailureReachesAllAsItIsAndIsNotStored() {
    AnyCache cache = open();
    RuntimeException failure = new IllegalArgumentException("no such row");
    Call<String> leader =
        pausedLoad(
            cache,
            NONE,
            () -> {
              throw failure;
            });
    Call<String> waiter = start(() -> cache.get("k", NONE, Contract::unexpected)).blocked();
    CompletableFuture<String> async =
        cache.getAsync("k", NONE, () -> completedFuture(unexpected()));
    pause.release();
    assertThatThrownBy(leader::join).isSameAs(failure);
    assertThatThrownBy(waiter::join).isSameAs(failure);
    assertThatThrownBy(async::join).cause().isSameAs(failure);
    assertThat(cache.get("k", NONE, () -> "v")).isEqualTo("v");
  }

  @ParameterizedTest
  @ValueSource(strings = {"put", "remove", "tag", "clear"})
  void aChangeDuringALoadWins(String change) {
    AnyCache cache = open();
    Call<String> leader = pausedLoad(cache, NONE.withTags("t"), () -> "old");
    switch (change) {
      case "put" -> cache.put("k", "new", NONE);
      case "remove" -> cache.remove("k");
      case "tag" -> cache.removeTag("t");
      default -> cache.clear();
    }
    pause.release();
    assertThat(leader.join()).isEqualTo("old");
    assertThat(cache.get("k", NONE, () -> "new")).isEqualTo("new");
  }

  @Test
  void aBulkLoaderGetsOnlyWhatIsMissing() {
    AnyCache cache = open();
    cache.put("b", "cached", NONE);
    List<Set<String>> asked = new ArrayList<>();
    Map<String, String> values =
        cache.getAll(
            List.of("c", "b", "a", "none"),
            NONE,
            keys -> {
              asked.add(Set.copyOf(keys));
              return Map.of("a", "1", "c", "3", "extra", "4");
            });
    assertThat(values)
        .containsExactly(Map.entry("c", "3"), Map.entry("b", "cached"), Map.entry("a", "1"));
    assertThat(asked).containsExactly(Set.of("a", "c", "none"));
    assertThat(Stream.of("a", "none", "extra").map(cache::find)).containsExactly("1", null, null);
  }

  @Test
  void aLoadIsCancelledOnlyWhenItsLastCallerLeaves() {
    AnyCache cache = open();
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> first = begin(cache, "k", NONE, source);
    CompletableFuture<String> second =
        cache.getAsync("k", NONE, () -> completedFuture(unexpected()));
    first.cancel(true);
    assertThat(source).isNotDone();
    second.cancel(true);
    eventually(() -> assertThat(source).isCancelled());
    assertThat(cache.get("k", NONE, () -> "v")).isEqualTo("v");
  }

  @Test
  void theOthersGetTheValueOfACallerWhoHasLeft() {
    AnyCache cache = open();
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> first = begin(cache, "k", NONE, source);
    Call<String> second = start(() -> cache.get("k", NONE, Contract::unexpected)).blocked();
    first.cancel(true);
    source.complete("v");
    assertThat(second.join()).isEqualTo("v");
  }

  @Test
  void aWaiterTakesOverFromALeaderWhoIsInterrupted() {
    AnyCache cache = open();
    Call<String> leader = pausedLoad(cache, NONE, () -> "never");
    Call<String> waiter = start(() -> cache.get("k", NONE, () -> "v")).blocked();
    leader.thread().interrupt();
    assertThatThrownBy(leader::join).hasRootCauseInstanceOf(InterruptedException.class);
    assertThat(waiter.join()).isEqualTo("v");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCycleFailsAtOnce(boolean inTheBackground) {
    AnyCache cache = open();
    EntryOptions options = inTheBackground ? NONE.withHardTimeout(ofMinutes(10)) : NONE;
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                cache.get(
                    "a",
                    options,
                    () -> cache.get("b", options, () -> cache.get("a", options, () -> "v"))))
        .withMessageContaining("cycle");
    assertThat(cache.get("a", NONE, () -> "v")).isEqualTo("v");
  }

  @Test
  void aHardTimeoutFreesTheKeyOfALoaderThatIgnoresIt() {
    AnyCache cache = open();
    EntryOptions limited = NONE.withHardTimeout(ofMillis(30));
    CompletableFuture<String> deaf = new CompletableFuture<>();
    assertThatThrownBy(() -> cache.get("k", limited, deaf::join))
        .hasCauseInstanceOf(TimeoutException.class)
        .hasMessageContaining("hardTimeout");
    assertThatThrownBy(
            () -> cache.getAll(List.of("k", "j"), limited, keys -> Map.of("k", deaf.join())))
        .hasCauseInstanceOf(TimeoutException.class);
    assertThatThrownBy(cache.getAsync("k", limited, CompletableFuture::new)::join)
        .hasRootCauseInstanceOf(TimeoutException.class);
    assertThat(cache.get("k", NONE, () -> "v")).isEqualTo("v");
    deaf.complete("late");
    assertThat(cache.find("k")).isEqualTo("v");
  }

  @Test
  void aWaitersTimeoutLeavesTheLoadAlone() {
    AnyCache cache = open();
    Call<String> leader = pausedLoad(cache, NONE, () -> "v");
    assertThatThrownBy(
            () -> cache.get("k", NONE.withHardTimeout(ofMillis(20)), Contract::unexpected))
        .hasCauseInstanceOf(TimeoutException.class);
    pause.release();
    assertThat(leader.join()).isEqualTo("v");
    assertThat(cache.find("k")).isEqualTo("v");
  }

  @Test
  void anExpiredValueStandsInForAFailureForItsTime() {
    AnyCache cache = open();
    cache.get("k", AGING, () -> "old");
    time.advance(ofMinutes(2));
    assertThat(cache.find("k")).isNull();
    assertThat(cache.get("k", AGING, Contract::down)).isEqualTo("old");
    assertThat(cache.getAsync("k", AGING, () -> failedFuture(new IllegalStateException())).join())
        .isEqualTo("old");
    assertThat(cache.getAll(List.of("k"), AGING, keys -> Map.of("k", down())))
        .containsEntry("k", "old");
    assertThat(cache.get("k", AGING.withHardTimeout(ofMillis(20)), () -> pause.then("late")))
        .isEqualTo("old");
    assertThatThrownBy(() -> cache.get("k", NONE, Contract::down)).hasMessage("down");
    time.advance(ofSeconds(61));
    assertThatThrownBy(() -> cache.get("k", AGING, Contract::down)).hasMessage("down");
  }

  @Test
  void aRemovedValueNeverStandsIn() {
    AnyCache cache = open();
    cache.put("a", "old", AGING);
    cache.put("b", "old", AGING.withTags("t"));
    time.advance(ofMinutes(2));
    cache.remove("a");
    cache.removeTag("t");
    assertThatThrownBy(() -> cache.get("a", AGING, Contract::down)).hasMessage("down");
    assertThatThrownBy(() -> cache.get("b", AGING, Contract::down)).hasMessage("down");
  }

  @Test
  void afterASoftTimeoutTheLoadGoesOn() {
    AnyCache cache = open();
    EntryOptions impatient = AGING.withSoftTimeout(ofMillis(20));
    cache.put("k", "old", impatient);
    time.advance(ofMinutes(2));
    assertThat(cache.get("k", impatient, () -> pause.then("new"))).isEqualTo("old");
    assertThat(cache.getAsync("k", impatient, () -> completedFuture(unexpected())).join())
        .isEqualTo("old");
    pause.release();
    eventually(() -> assertThat(cache.find("k")).isEqualTo("new"));
  }

  @Test
  void aRefreshServesThePresentValueAndStartsANewLifetime() {
    AnyCache cache = open();
    cache.get("k", REFRESHING, () -> "old");
    time.advance(ofMinutes(3));
    assertThat(cache.get("k", REFRESHING, () -> pause.then("new"))).isEqualTo("old");
    pause.awaitArrival();
    assertThat(cache.get("k", REFRESHING, Contract::unexpected)).isEqualTo("old");
    pause.release();
    eventually(() -> assertThat(cache.find("k")).isEqualTo("new"));
    time.advance(ofMinutes(3));
    assertThat(cache.find("k")).isEqualTo("new");
  }

  @Test
  void aRemovalDuringARefreshWins() {
    AnyCache cache = open();
    cache.put("k", "old", REFRESHING);
    time.advance(ofMinutes(2));
    cache.get("k", REFRESHING, () -> pause.then("outdated"));
    pause.awaitArrival();
    cache.remove("k");
    pause.release();
    eventually(() -> assertThat(cache.counts().get(2)).isOne());
    assertThat(cache.get("k", NONE, () -> "new")).isEqualTo("new");
  }

  @Test
  void aHundredRefreshesBeginThoughNoFutureEnds() {
    AnyCache cache = open();
    IntStream.range(0, 100).forEach(key -> cache.put("k" + key, "old", REFRESHING));
    time.advance(ofMinutes(2));
    List<CompletableFuture<String>> begun = new CopyOnWriteArrayList<>();
    for (int key = 0; key < 100; key++) {
      assertThat(
              cache.getAsync(
                  "k" + key,
                  REFRESHING,
                  () -> {
                    CompletableFuture<String> open = new CompletableFuture<>();
                    begun.add(open);
                    return open;
                  }))
          .isCompletedWithValue("old");
    }
    eventually(() -> assertThat(begun).hasSize(100));
    begun.forEach(open -> open.complete("new"));
    eventually(
        () ->
            assertThat(IntStream.range(0, 100).mapToObj(key -> cache.find("k" + key)))
                .containsOnly("new"));
  }

  @Test
  void closingFailsThoseWhoWait() {
    AnyCache cache = open();
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> async = begin(cache, "k", NONE, source);
    Call<String> blocking = start(() -> cache.get("k", NONE, Contract::unexpected)).blocked();
    cache.close();
    assertThatThrownBy(async::join).hasMessageContaining("is closed");
    assertThatThrownBy(blocking::join).hasMessageContaining("is closed");
    eventually(() -> assertThat(source).isCancelled());
  }

  @Test
  void nodesShareALoadOnlyThroughATier() {
    AnyCache first = open();
    AnyCache second = open();
    Call<String> leader = pausedLoad(first, NONE, () -> "first");
    CompletableFuture<String> other = second.getAsync("k", NONE, () -> completedFuture("second"));
    pause.release();
    assertThat(other.join()).isEqualTo(hasTier() ? leader.join() : "second");
  }
}
