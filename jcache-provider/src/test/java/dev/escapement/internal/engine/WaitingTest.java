package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.CycleException;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Threads that wait for a key: who is woken, and who goes on when its owner cannot. */
class WaitingTest {
  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final Engine engine = new Engine(EngineSettings.plain(clock, 100, Runnable::run));

  @AfterEach
  void close() {
    Audit.check(engine);
    clock.close();
  }

  private boolean whileReserved(Object key, Runnable body) {
    return engine
        .updates()
        .update(
            key,
            KeyUpdater.Kind.LOADING,
            cell -> {
              body.run();
              return true;
            });
  }

  private Threads.Call<Boolean> startWaiting(Object key, Runnable body) {
    return Threads.start(() -> whileReserved(key, body)).blocked();
  }

  private LoadInFlight lead(Object key) {
    return ((LoadClaim.Lead) engine.loads().claim(key, Set.of(), false)).flight;
  }

  /** All are equal. Each look for the key's entry compares it with the stored one. */
  private record CountingKey(AtomicInteger comparisons) {
    @Override
    public boolean equals(Object other) {
      comparisons.incrementAndGet();
      return other instanceof CountingKey;
    }

    @Override
    public int hashCode() {
      return 1;
    }
  }

  @Test
  void aReleaseWakesOneWaiter() {
    int waiters = 200;
    AtomicInteger comparisons = new AtomicInteger();
    Semaphore entered = new Semaphore(0);
    Semaphore mayLeave = new Semaphore(0);
    Runnable body =
        () -> {
          entered.release();
          mayLeave.acquireUninterruptibly();
        };
    List<Threads.Call<Boolean>> calls =
        IntStream.range(0, waiters)
            .mapToObj(i -> Threads.start(() -> whileReserved(new CountingKey(comparisons), body)))
            .toList();
    calls.forEach(Threads.Call::blocked);
    comparisons.set(0);
    for (int left = waiters; left > 0; left--) {
      entered.acquireUninterruptibly();
      calls.stream().filter(call -> !call.task().isDone()).forEach(WaitingTest::awaitRest);
      mayLeave.release();
    }
    calls.forEach(Threads.Call::join);
    assertThat(comparisons.get()).isBetween(1, 10 * waiters);
  }

  private static void awaitRest(Threads.Call<?> call) {
    while (call.thread().getState() == Thread.State.RUNNABLE) {
      LockSupport.parkNanos(10_000);
    }
  }

  @Test
  void aCycleThroughTheBackOfAQueueIsRefusedAfterTheKeyHasChangedHands() {
    Semaphore firstMayLeave = new Semaphore(0);
    Threads.Call<Boolean> first = startWaiting("a", firstMayLeave::acquireUninterruptibly);
    Threads.Call<Boolean> second = startWaiting("a", () -> whileReserved("b", () -> {}));
    Threads.Call<Boolean> bystander = startWaiting("a", () -> {});
    Threads.Call<Boolean> last = startWaiting("b", () -> whileReserved("a", () -> {}));
    firstMayLeave.release();

    assertThatThrownBy(second::join)
        .isInstanceOf(CycleException.class)
        .hasMessageContainingAll("key a", "key b");
    assertThat(List.of(first, bystander, last)).allMatch(Threads.Call::join);
  }

  @Test
  void aWaiterThatGoesOnToWaitForALoadWakesTheNext() {
    LoadInFlight flight = lead("k");
    Semaphore mayLeave = new Semaphore(0);
    Threads.Call<Boolean> holder =
        Threads.start(
                () ->
                    engine
                        .updates()
                        .update(
                            "k",
                            KeyUpdater.Kind.ONCE,
                            cell -> {
                              mayLeave.acquireUninterruptibly();
                              return true;
                            }))
            .blocked();
    Threads.Call<Boolean> needsTheLoad = startWaiting("k", () -> {});
    Threads.Call<Boolean> put =
        Threads.start(() -> engine.updates().put("k", Write.of("v"))).blocked();
    mayLeave.release();

    assertThat(holder.join() && put.join()).isTrue();
    engine.loads().abandon(flight);
    assertThat(needsTheLoad.join()).isTrue();
    assertThat(flight.segment.queues).isNull();
  }

  @Test
  void aSleepingWaiterNoticesAFlightThatWasGivenUp() {
    LoadInFlight flight = lead("k");
    Threads.Call<Boolean> waiter = Threads.start(() -> flight.await(Long.MAX_VALUE)).blocked();
    flight.givenUp = true;
    assertThat(waiter.join()).isTrue();
    assertThat(engine.loads().serves(flight, engine.loads().tagSerial())).isFalse();
  }

  @Test
  void aWaiterWithoutAThreadIsWokenWhenItsFlightWasGivenUp() {
    LoadInFlight flight = lead("k");
    CompletableFuture<Boolean> woken = new CompletableFuture<>();
    flight.whenOpen(() -> woken.complete(true));
    flight.givenUp = true;
    time.advance(Duration.ofSeconds(2));
    assertThat(woken).succeedsWithin(Duration.ofSeconds(30));
  }

  @Test
  void theThreadThatGaveAFlightUpCanLoadItsKeyAgain() {
    lead("k").givenUp = true;
    ((LoadClaim.Blocked) engine.loads().claim("k", Set.of(), false)).gate().awaitUninterruptibly();
    engine.loads().finish(lead("k"), Write.of("v"), true);
    assertThat(engine.peek("k")).isEqualTo("v");
  }
}
