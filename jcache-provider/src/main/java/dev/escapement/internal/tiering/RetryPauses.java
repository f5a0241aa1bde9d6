package dev.escapement.internal.tiering;

import dev.escapement.tier.TierException;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/** Random, growing pauses between attempts, up to a time limit. */
public final class RetryPauses {
  private static final long FIRST_PAUSE_NANOS = 100_000;

  private final long start = System.nanoTime();
  private final Duration limit;
  private final long longestPauseNanos;
  private long pause = FIRST_PAUSE_NANOS;

  public RetryPauses(Duration limit, long longestPauseNanos) {
    this.limit = limit;
    this.longestPauseNanos = longestPauseNanos;
  }

  public Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - start);
  }

  /** Sleeps briefly, as a lock would: an interrupt is kept for the caller. */
  public void pause(String awaited) {
    if (elapsed().compareTo(limit) > 0) {
      throw new TierException("other nodes have kept " + awaited + " busy for " + limit, null);
    }
    boolean interrupted = Thread.interrupted();
    LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(pause));
    pause = Math.min(2 * pause, longestPauseNanos);
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
