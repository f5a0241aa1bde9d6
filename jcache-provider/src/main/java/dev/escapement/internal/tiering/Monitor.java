package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.tier.TierException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/** A cache's thread that reads the log, replays the backlog and probes a tier that is down. */
final class Monitor {
  /*
   * Only that thread writes `trustedUntil`, after it has applied every record that the log held
   * when the read began. So a hit that finds it ahead is at most maxStaleness behind the log.
   */
  private static final long LONGEST_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final int PROBES_PER_STALENESS = 5;

  private final Link link;
  private final LogReader log;
  private final QuantizedClock clock;
  private final TierSettings settings;
  private final long pauseNanos;
  private final Semaphore wakeUps = new Semaphore(0);
  private final CountDownLatch connected = new CountDownLatch(1);
  private final AtomicReference<CompletableFuture<Boolean>> nextRead =
      new AtomicReference<>(new CompletableFuture<>());

  private volatile long trustedUntil;
  private volatile boolean closed;
  private volatile List<Thread> thread = List.of();

  Monitor(Link link, LogReader log, QuantizedClock clock, TierSettings settings) {
    this.link = link;
    this.log = log;
    this.clock = clock;
    this.settings = settings;
    long staleness = ReferenceClock.system().toUnits(settings.maxStaleness());
    pauseNanos = Math.min(LONGEST_PAUSE_NANOS, staleness / PROBES_PER_STALENESS);
    trustedUntil = settings.servesThroughOutage() ? QuantizedClock.NEVER : Long.MIN_VALUE;
  }

  void start(String cacheName, Invalidator invalidator) {
    thread = List.of(Background.newThread("escapement-tier-" + cacheName, () -> run(invalidator)));
    thread.forEach(Thread::start);
  }

  boolean isTrusted() {
    return !clock.hasPassed(trustedUntil);
  }

  boolean hasConnected() {
    return connected.getCount() == 0;
  }

  boolean awaitConnected(Duration wait) throws InterruptedException {
    return connected.await(ReferenceClock.system().toUnits(wait), TimeUnit.NANOSECONDS);
  }

  void wake() {
    if (wakeUps.availablePermits() == 0) {
      wakeUps.release();
    }
  }

  /** Waits until every record that the log holds now has been applied. */
  void catchUp() {
    CompletableFuture<Boolean> read = requireNonNull(nextRead.get());
    wake();
    link.await(read, 1);
  }

  private void run(Invalidator invalidator) {
    while (!closed) {
      long pause = Math.min(pauseNanos, RETRY_NANOS);
      try {
        readToEnd();
        pause = invalidator.replay() ? 0 : pauseNanos;
      } catch (TierException counted) {
        // The link has reported it. The next round is the breaker's trial call.
      } catch (RuntimeException | Error failure) {
        Background.log(Level.WARNING, "Could not follow the invalidation log", failure);
      }
      try {
        if (wakeUps.tryAcquire(pause, TimeUnit.NANOSECONDS)) {
          wakeUps.drainPermits();
        }
      } catch (InterruptedException maybeClosed) {
        // The loop's condition decides.
      }
    }
  }

  private void readToEnd() {
    CompletableFuture<Boolean> awaited = nextRead.getAndSet(new CompletableFuture<>());
    try {
      long until;
      do {
        until = clock.deadlineAfter(settings.maxStaleness());
      } while (!log.read());
      if (!settings.servesThroughOutage()) {
        trustedUntil = until;
      }
      connected.countDown();
      awaited.complete(true);
    } catch (RuntimeException | Error failure) {
      awaited.completeExceptionally(failure);
      throw failure;
    }
    // The tier may keep this task after closing, so it must not hold the cache and its class
    // loader.
    log.onNextRecord(wakeUps::release);
  }

  void stop() {
    closed = true;
    thread.forEach(Thread::interrupt);
    Background.awaitEnd(thread);
  }
}
