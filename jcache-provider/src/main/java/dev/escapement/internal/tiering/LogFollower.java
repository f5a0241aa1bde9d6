package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Decides when a cache's log is read, and how long its local copies are trusted. The log is read
 * while the cache is, and while the tier is down or invalidations wait to be replayed. A cache that
 * nobody reads stops trusting its copies instead, and makes no calls.
 */
final class LogFollower {
  /*
   * The log's thread writes `trustedUntil`, after it has applied every record that the log held when
   * the read began. So a hit that finds it ahead is at most maxStaleness behind the log.
   *
   * The first hit to find `nextAsk` passed asks for a read, which is how the log's thread knows that the
   * cache is in use. A race over it costs one more read. It is at most a second ahead, and so within the
   * clock's guard band: a hit compares it with the interval, since `hasPassed` would read the clock.
   */

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(25);
  private static final long SHORTEST_WAKE_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final long LONGEST_WAKE_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** A busy log is read in batches, and not once for each record. */
  private static final long GAP_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  private static final int READS_WITHOUT_GAP = 4;
  private static final int PROBES_PER_STALENESS = 5;

  private final StoreCalls calls;
  private final LogReader log;
  private final LogThread thread;
  private final Invalidator invalidator;
  private final ReplayBacklog backlog;
  private final QuantizedClock clock;
  private final TierSettings settings;
  private final long pauseNanos;
  private final long wakeNanos;
  private final AtomicBoolean woken = new AtomicBoolean();
  private final AtomicBoolean replaying = new AtomicBoolean();
  private final AtomicReference<CompletableFuture<Boolean>> nextRead =
      new AtomicReference<>(new CompletableFuture<>());

  /** Completes with the first read, or fails if the store refuses its server's settings. */
  final CompletableFuture<Boolean> firstContact = new CompletableFuture<>();

  private volatile boolean connected;
  private volatile long trustedUntil;
  private volatile long nextAsk;
  private volatile long lastAsked = System.nanoTime();
  private volatile boolean closed;
  private volatile @Nullable CompletableFuture<?> signal;

  // Only the log's thread uses these.
  private long signalSequence;
  private boolean reading;
  private boolean readAgain;
  private long retryNanos = FIRST_RETRY_NANOS;
  private long pacedUntil = System.nanoTime();
  private @Nullable Future<?> timer;

  LogFollower(CacheTier tiering, LogReader log, LogThread thread, QuantizedClock clock) {
    this.calls = tiering.calls;
    this.invalidator = tiering.invalidator;
    this.backlog = tiering.backlog;
    this.settings = tiering.settings;
    this.log = log;
    this.thread = thread;
    this.clock = clock;
    long staleness = ReferenceClock.system().toUnits(settings.maxStaleness());
    pauseNanos = Math.min(LONGEST_PAUSE_NANOS, staleness / PROBES_PER_STALENESS);
    wakeNanos = Math.max(SHORTEST_WAKE_NANOS, 2 * Math.min(staleness, LONGEST_WAKE_NANOS / 2));
    trustedUntil = settings.servesThroughOutage() ? QuantizedClock.NEVER : Long.MIN_VALUE;
    nextAsk = trustedUntil;
  }

  boolean isTrusted() {
    if (nextAsk < clock.interval().end() || clock.hasPassed(trustedUntil)) {
      askIfDue();
      return !clock.hasPassed(trustedUntil);
    }
    return true;
  }

  private void askIfDue() {
    if (clock.hasPassed(nextAsk)) {
      nextAsk = clock.deadlineAfter(Duration.ofNanos(pauseNanos));
      lastAsked = System.nanoTime();
      wake();
    }
  }

  private void trustUntil(long deadline) {
    if (!settings.servesThroughOutage()) {
      trustedUntil = deadline;
    }
  }

  boolean hasConnected() {
    return connected;
  }

  /** Sees to it that a read of the log begins soon. */
  void wake() {
    if (!woken.get() && woken.compareAndSet(false, true)) {
      thread.execute(
          () -> {
            woken.set(false);
            read();
          });
    }
  }

  /** Waits until every record that the log holds now has been applied. */
  void catchUp() {
    CompletableFuture<Boolean> read = requireNonNull(nextRead.get());
    wake();
    calls.await(read, 1);
  }

  private void read() {
    readAgain = reading;
    if (reading || closed) {
      return;
    }
    reading = true;
    cancelTimer();
    CompletableFuture<Boolean> awaited = nextRead.getAndSet(new CompletableFuture<>());
    var unused =
        completedFuture(true)
            .thenCompose(begun -> readToEnd())
            .whenComplete(
                (until, failure) -> {
                  reading = false;
                  if (failure == null) {
                    afterRead(until);
                    awaited.complete(true);
                  } else {
                    afterFailure(Failures.unwrap(failure));
                    awaited.completeExceptionally(failure);
                  }
                });
  }

  /** Gives the time until which the copies can then be trusted. */
  private CompletableFuture<Long> readToEnd() {
    long until = clock.deadlineAfter(settings.maxStaleness());
    return log.read().thenCompose(ended -> ended || closed ? completedFuture(until) : readToEnd());
  }

  private void afterRead(long until) {
    if (closed) {
      return;
    }
    if (!connected) {
      lastAsked = System.nanoTime();
      calls.noteContact();
    }
    retryNanos = FIRST_RETRY_NANOS;
    if (isInUse()) {
      trustUntil(until);
      awaitNextRecord();
    } else {
      sleep();
    }
    connected = true;
    firstContact.complete(true);
    boolean replays = !backlog.isEmpty();
    if (replays) {
      startReplay();
    }
    if (readAgain) {
      read();
    } else if (replays || settings.servesThroughOutage()) {
      readAfter(pauseNanos);
    }
  }

  private boolean isInUse() {
    return settings.servesThroughOutage() || System.nanoTime() - lastAsked < wakeNanos;
  }

  /** With no signal to make invalidations prompt, the next reader is to look at the tier. */
  private void sleep() {
    log.hasSlept = true;
    nextAsk = Long.MIN_VALUE;
    trustUntil(Long.MIN_VALUE);
  }

  private void afterFailure(Throwable failure) {
    if (!(failure instanceof TierException)) {
      Background.log(System.Logger.Level.WARNING, "Could not follow the invalidation log", failure);
    } else if (failure.getCause() instanceof UnsupportedOperationException refusal) {
      firstContact.completeExceptionally(refusal);
    }
    // The next read is the breaker's trial call.
    readAfter(Math.min(retryNanos, pauseNanos));
    retryNanos = Math.min(retryNanos + retryNanos / 2, LONGEST_PAUSE_NANOS);
  }

  private void readAfter(long nanos) {
    cancelTimer();
    if (!closed) {
      timer = thread.after(nanos, this::read);
    }
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }

  private void awaitNextRecord() {
    CompletableFuture<?> pending = signal;
    long sequence = log.nextSequence();
    if (pending != null && !pending.isDone() && signalSequence == sequence) {
      return;
    }
    CompletableFuture<List<ByteBuffer>> next = log.awaitNext();
    signal = next;
    signalSequence = sequence;
    var unused = next.whenCompleteAsync((records, failure) -> onSignal(next, records), thread);
  }

  /** Records that come with a signal may be of any age, so they earn the copies no trust. */
  @SuppressWarnings("ReferenceEquality")
  private void onSignal(CompletableFuture<?> which, @Nullable List<ByteBuffer> records) {
    if (which != signal || closed) {
      return;
    }
    if (records == null) {
      readAfter(pauseNanos);
    } else if (reading || !log.applyAwaited(records)) {
      readAtPace();
    } else if (isInUse()) {
      awaitNextRecord();
    } else {
      sleep();
    }
  }

  private void readAtPace() {
    long now = System.nanoTime();
    pacedUntil = now + Math.max(pacedUntil - now, -READS_WITHOUT_GAP * GAP_NANOS) + GAP_NANOS;
    if (pacedUntil - now > 0) {
      readAfter(pacedUntil - now);
    } else {
      read();
    }
  }

  private void startReplay() {
    if (replaying.compareAndSet(false, true) && !thread.replays.offer(this::replay)) {
      replaying.set(false);
    }
  }

  private void replay() {
    try {
      while (!closed && calls.isHealthy() && invalidator.replay()) {}
    } catch (TierException counted) {
      // The next read of the log starts another replay.
    } finally {
      replaying.set(false);
    }
  }

  /** Ends the reads. It waits for one that is being applied, up to a deadline. */
  void stop() {
    if (closed) {
      return;
    }
    closed = true;
    CompletableFuture<Boolean> stopped = new CompletableFuture<>();
    thread.execute(
        () -> {
          cancelTimer();
          stopped.complete(true);
        });
    requireNonNull(nextRead.get())
        .completeExceptionally(new TierException("the cache is closed", null));
    try {
      calls.await(stopped, 1);
    } catch (TierException counted) {
      // Closing goes on.
    }
  }

  /** A server may keep a wait for the next record until that comes, so this sends one. */
  void endLastWait() {
    CompletableFuture<?> pending = signal;
    if (pending != null && !pending.isDone()) {
      var unused = calls.start(store -> store.append(log.newMark()));
    }
  }
}
