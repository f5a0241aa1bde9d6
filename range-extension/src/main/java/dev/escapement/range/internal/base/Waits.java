package dev.escapement.range.internal.base;

import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Waits for futures that only signal, and never fail. */
public final class Waits {
  public static final Duration FOREVER = Duration.ofNanos(Long.MAX_VALUE);

  private Waits() {}

  /** Says whether the signal came in time. */
  public static boolean await(Future<?> signal, Duration maxWait) throws InterruptedException {
    try {
      if (!signal.isDone()) {
        signal.get(TimeUnit.NANOSECONDS.convert(maxWait), TimeUnit.NANOSECONDS);
      }
      return true;
    } catch (TimeoutException late) {
      return false;
    } catch (ExecutionException failure) {
      throw new IllegalStateException("a signal failed", failure);
    }
  }

  /** As {@link #await}, but an interrupt ends the wait and stays set. */
  public static boolean quietly(Future<?> signal, Duration maxWait) {
    try {
      return await(signal, maxWait);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
