package dev.escapement.internal.concurrent;

import static dev.escapement.testing.Threads.race;
import static dev.escapement.testing.Threads.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.testing.Threads.Call;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(90)
class CombinerTest {
  private static final long FOR_EVER = TimeUnit.DAYS.toNanos(1);
  private static final long AT_ONCE = -1;

  private final List<Thread> runners = new CopyOnWriteArrayList<>();
  private int collisions = Combiner.COLLISIONS;

  @Test
  void onlyEnoughCollisionsMakeALeader() {
    Combiner combiner = new Combiner();
    combiner.afterOwnWork(Combiner.COLLISIONS - 1);
    assertThat(start(combiner::shouldSubmit).join()).isFalse();

    combiner.afterOwnWork(Combiner.COLLISIONS);
    assertThat(start(combiner::shouldSubmit).join()).isTrue();
    assertThat(combiner.shouldSubmit()).isFalse();
  }

  @Test
  void theLeaderRunsTheJobsOfOthers() {
    Combiner combiner = led(FOR_EVER, FOR_EVER);
    leadUntilDone(combiner, submit(combiner, this::noteRunner));
    assertThat(runners).containsExactly(Thread.currentThread());
  }

  @Test
  void leaderThatPausesResigns() {
    Combiner combiner = led(AT_ONCE, FOR_EVER);
    for (int piece = 0; piece < Combiner.PAUSES; piece++) {
      assertThat(start(combiner::shouldSubmit).join()).isTrue();
      work(combiner);
    }
    assertThat(start(combiner::shouldSubmit).join()).isFalse();
  }

  @Test
  void jobWhoseLeaderHasGoneRunsOnItsOwnThreadAndDeposesIt() {
    Combiner combiner = led(FOR_EVER, AT_ONCE);
    Call<Boolean> call = submit(combiner, this::noteRunner);
    call.join();
    assertThat(runners).containsExactly(call.thread());
    assertThat(start(combiner::shouldSubmit).join()).isFalse();
  }

  @Test
  void absentLeaderWithCreditIsReplacedUntilTheCreditIsGone() {
    Combiner combiner = led(FOR_EVER, TimeUnit.MILLISECONDS.toNanos(50));
    Thread leader = Thread.currentThread();
    for (int inARow = 0; inARow < Combiner.MOST_CREDIT; ) {
      runners.clear();
      leadUntilDone(combiner, submit(combiner, this::noteRunner));
      inARow = runners.contains(leader) ? inARow + 1 : 0;
    }
    for (int absence = 0; absence < Combiner.ABSENCES; absence++) {
      assertThat(combiner.shouldSubmit()).as("this thread was replaced").isFalse();
      submit(combiner, this::noteRunner).join();
    }
    for (int fine = Combiner.ABSENCES; fine <= Combiner.MOST_CREDIT / Combiner.FINE; fine++) {
      assertThat(combiner.shouldSubmit()).as("another thread leads").isTrue();
      submit(combiner, this::noteRunner).join();
    }
    assertThat(combiner.shouldSubmit()).isFalse();
  }

  @Test
  void jobThatHasBegunIsAwaitedAndNotRepeated() {
    Combiner combiner = led(FOR_EVER, TimeUnit.MILLISECONDS.toNanos(50));
    Thread leader = Thread.currentThread();
    while (!runners.contains(leader)) {
      runners.clear();
      Call<?>[] call = new Call<?>[1];

      Runnable job =
          () -> {
            noteRunner();
            if (Thread.currentThread().equals(leader)) {
              assertThat(call[0].blocked().task()).isNotDone();
            }
          };
      call[0] = submit(combiner, job);
      leadUntilDone(combiner, call[0]);
      assertThat(runners).hasSize(1);
    }
  }

  @Test
  void jobThatThrowsReleasesItsWaiter() {
    Combiner combiner = led(FOR_EVER, FOR_EVER);
    Call<Boolean> call =
        submit(
            combiner,
            () -> {
              throw new IllegalStateException("broken");
            });
    assertThatThrownBy(() -> leadUntilDone(combiner, call)).hasMessage("broken");
    assertThat(call.join()).isTrue();
  }

  @Test
  void eachJobHasRunOnceWhenItsSubmitReturns() {
    Combiner combiner = new Combiner(FOR_EVER, 2_000);
    AtomicInteger pieces = new AtomicInteger();
    AtomicInteger total = new AtomicInteger();
    race(
        4,
        thread -> {
          for (int step = 0; step < 50_000; step++) {
            AtomicInteger runs = new AtomicInteger();
            submitHere(combiner, () -> total.addAndGet(runs.incrementAndGet()));
            assertThat(runs).hasValue(1);
            for (int piece = 0; piece < Combiner.RUN; piece++) {
              combiner.afterOwnWork(pieces.incrementAndGet());
            }
          }
        });
    assertThat(total).hasValue(200_000);
  }

  private void noteRunner() {
    runners.add(Thread.currentThread());
  }

  private static Combiner led(long pauseNanos, long patienceNanos) {
    Combiner combiner = new Combiner(pauseNanos, patienceNanos);
    combiner.afterOwnWork(Combiner.COLLISIONS);
    return combiner;
  }

  private static void work(Combiner combiner) {
    assertThat(combiner.shouldSubmit()).isFalse();
    combiner.afterOwnWork(Combiner.COLLISIONS);
  }

  /** The collisions keep coming, so this thread leads again if it is deposed. */
  private void leadUntilDone(Combiner combiner, Call<?> call) {
    while (!call.task().isDone()) {
      assertThat(Thread.interrupted()).as("timed out").isFalse();
      collisions += Combiner.COLLISIONS;
      combiner.afterOwnWork(collisions);
    }
    call.join();
  }

  private static Call<Boolean> submit(Combiner combiner, Runnable body) {
    return start(() -> submitHere(combiner, body));
  }

  private static boolean submitHere(Combiner combiner, Runnable body) {
    combiner.submit(
        new Combiner.Job() {
          @Override
          protected void run() {
            body.run();
          }
        });
    return true;
  }
}
