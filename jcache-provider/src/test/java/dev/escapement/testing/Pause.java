package dev.escapement.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Holds a loader or a listener at one point until the test lets it go on. */
public final class Pause {
  private final CountDownLatch reached = new CountDownLatch(1);
  private final CountDownLatch released = new CountDownLatch(1);

  /** Waits for {@link #release}, and returns the argument. */
  public <T> T then(T result) {
    reached.countDown();
    waitFor(released);
    return result;
  }

  public void awaitArrival() {
    waitFor(reached);
  }

  public void release() {
    released.countDown();
  }

  private static void waitFor(CountDownLatch latch) {
    try {
      assertThat(latch.await(60, TimeUnit.SECONDS)).as("the other thread came").isTrue();
    } catch (InterruptedException interrupted) {
      throw new IllegalStateException(interrupted);
    }
  }
}
