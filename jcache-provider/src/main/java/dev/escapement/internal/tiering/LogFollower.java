package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.EventLoop;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Decides when a cache's log is read, and how long its local copies are trusted. The log is read
 * while the cache is, and while the tier is down or invalidations wait to be replayed. A cache that
 * nobody reads stops trusting its copies instead, and makes no calls.
 */
public final class LogFollower {
  /*
   * The loop writes `trustedUntil`, after it has applied every record that the log held when
   * the read began. So a hit that finds it ahead is at most maxStaleness behind the log.
   *
   * The first hit to find `nextAsk` passed asks for a read, which is how the loop knows that the
   * cache is in use. A race over it costs one more read. It is at most a second ahead, and so within the
   * clock's guard band: a hit compares it with the interval, since `hasPassed` would read the clock.
   */

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(25);
  private static final long RECOVERY_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final long SHORTEST_WAKE_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final long LONGEST_WAKE_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** A busy log is read in batches, and not once for each record. */
  private static final long GAP_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  private static final int READS_WITHOUT_GAP = 4;
  private static final int PROBES_PER_STALENESS = 5;

  /** The logs of all caches of keys take turns here. Their consumers never wait. */
  private static final EventLoop SHARED = new EventLoop();

  private final StoreCalls calls;
  final LogReader log;
  private final LogConsumer consumer;
  private final EventLoop loop;
  private final QuantizedClock clock;
  private final Duration maxStaleness;
  private final boolean servesThroughOutage;
  private final boolean pollsWhenIdle;
  private final long pauseNanos;
  private final long wakeNanos;
  private final AtomicBoolean woken = new AtomicBoolean();
  private final AtomicReference<CompletableFuture<Boolean>> nextRead =
      new AtomicReference<>(new CompletableFuture<>());

  /** Completes with the first read, or fails if the store refuses its server's settings. */
  public final CompletableFuture<Boolean> firstContact = new CompletableFuture<>();

  private volatile boolean connected;
  private volatile long trustedUntil;
  private volatile long nextAsk;
  private volatile long lastAsked = System.nanoTime();
  private volatile boolean closed;

  /** The {@link System#nanoTime} at which a read began that has reached the end of the log. */
  volatile long appliedUpTo = System.nanoTime();

  /** When the first read began that has not reached that end; otherwise null. */
  private volatile @Nullable Long behindSince;

  /** Whether no signal would tell of the next record. */
  private volatile boolean deaf;

  private volatile @Nullable CompletableFuture<?> signal;

  // Only the loop uses these.
  private long signalSequence;
  private boolean readAgain;
  private long retryNanos = FIRST_RETRY_NANOS;
  private long pacedUntil = System.nanoTime();
  private EventLoop.@Nullable Timer timer;

  LogFollower(StoreCalls calls, LogConsumer consumer, QuantizedClock clock, TierSettings settings) {
    this(calls, consumer, new EventLoop(SHARED), clock, settings, settings.servesThroughOutage());
  }

  /**
   * Returns a follower that also reads while its cache is idle, from the first {@link #wake} on.
   * Its consumer may block, and has to report the failures.
   */
  public static LogFollower polling(
      String name,
      TierStore store,
      TierSettings settings,
      LogConsumer consumer,
      QuantizedClock clock) {
    StoreCalls calls =
        new StoreCalls(store, settings.timeout(), new TroubleCounter(name), new Outage(), () -> {});
    calls.keepQuiet();
    return new LogFollower(calls, consumer, new EventLoop(), clock, settings, true);
  }

  private LogFollower(
      StoreCalls calls,
      LogConsumer consumer,
      EventLoop loop,
      QuantizedClock clock,
      TierSettings settings,
      boolean pollsWhenIdle) {
    this.calls = calls;
    this.consumer = consumer;
    this.loop = loop;
    this.log = new LogReader(calls, loop, consumer);
    this.clock = clock;
    this.maxStaleness = settings.maxStaleness();
    this.servesThroughOutage = settings.servesThroughOutage();
    this.pollsWhenIdle = pollsWhenIdle;
    long staleness = ReferenceClock.system().toUnits(maxStaleness);
    pauseNanos = Math.min(LONGEST_PAUSE_NANOS, staleness / PROBES_PER_STALENESS);
    wakeNanos = Math.max(SHORTEST_WAKE_NANOS, 2 * Math.min(staleness, LONGEST_WAKE_NANOS / 2));
    trustedUntil = servesThroughOutage ? QuantizedClock.NEVER : Long.MIN_VALUE;
    nextAsk = trustedUntil;
  }

  /** Returns the deadline of the trust in what is cached, on the cache's clock. */
  public long trustedUntil() {
    return trustedUntil;
  }

  /** Says whether what is cached may be served, and notes that the cache is in use. */
  public boolean isTrusted() {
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
    if (!servesThroughOutage) {
      trustedUntil = deadline;
    }
  }

  /** Returns how long this node has been trying to read the log to its end. */
  Duration lag() {
    Long since = behindSince;
    return Duration.ofNanos(since == null ? 0 : System.nanoTime() - since);
  }

  boolean hasConnected() {
    return connected;
  }

  /** Sees to it that a read of the log begins soon. */
  public void wake() {
    if (!woken.get() && woken.compareAndSet(false, true)) {
      try {
        loop.execute(
            () -> {
              woken.set(false);
              read();
            });
      } catch (Throwable failure) {
        woken.set(false);
        throw failure;
      }
    }
  }

  /** Runs a task in turn with the consumer's calls. */
  public void execute(Runnable task) {
    loop.execute(task);
  }

  /** Makes a call for the consumer, under the usual deadline. It completes on the loop. */
  public CompletableFuture<?> callLater(
      Function<TierStore, CompletableFuture<TierBatch.Result>> call) {
    return calls.callOn(loop, call);
  }

  /** As {@link #callLater}, on this thread. It fails at once while the tier is known to be down. */
  public <T extends @Nullable Object> T call(Function<TierStore, CompletableFuture<T>> call) {
    if (!calls.isHealthy()) {
      throw new TierException("the remote tier is down", calls.lastFailure());
    }
    return calls.call(call);
  }

  /** Says whether the tier has been reached, and its latest calls have not failed. */
  public boolean isAvailable() {
    return connected && calls.isHealthy();
  }

  /** Waits until every record that the log holds now has been applied. */
  public void catchUp() {
    calls.await(requestRead(), 1);
  }

  /** As {@link #catchUp}, without waiting. */
  public CompletableFuture<Boolean> requestRead() {
    CompletableFuture<Boolean> read = requireNonNull(nextRead.get());
    wake();
    return read;
  }

  /** Has new records applied as they come, for a log that nobody asks {@link #isTrusted} about. */
  void keepListening() {
    lastAsked = System.nanoTime();
    if (deaf) {
      wake();
    }
  }

  private void read() {
    if (closed) {
      return;
    }
    // The end of the read replaces this timer. It is for a read that a full heap cuts short.
    readAfter(RECOVERY_NANOS);
    readAgain = log.isReading();
    if (readAgain) {
      return;
    }
    CompletableFuture<Boolean> awaited = nextRead.getAndSet(new CompletableFuture<>());
    long started = System.nanoTime();
    if (behindSince == null) {
      behindSince = started;
    }
    long begun = clock.deadlineAfter(maxStaleness);
    CompletableFuture<?> other = consumer.readOtherLog(loop);
    var unused =
        completedFuture(true)
            .thenCompose(any -> readToEnd())
            .whenComplete(
                (until, failure) -> {
                  if (failure == null) {
                    appliedUpTo = started;
                    behindSince = null;
                  }
                  if (failure == null && other == null) {
                    afterRead(until);
                    awaited.complete(true);
                  } else if (failure == null) {
                    afterRead(trustedUntil);
                    trustAfter(requireNonNull(other), begun, awaited);
                  } else {
                    afterFailure(Failures.unwrap(failure));
                    awaited.completeExceptionally(failure);
                  }
                });
  }

  /** If the other log fails, this one is still followed, and replays go on. */
  private void trustAfter(CompletableFuture<?> other, long until, CompletableFuture<Boolean> read) {
    var unused =
        other.whenComplete(
            (done, failure) -> {
              if (failure != null) {
                read.completeExceptionally(failure);
                return;
              }
              if (isInUse()) {
                trustUntil(until);
              }
              read.complete(true);
            });
  }

  /** Gives the time until which the copies can then be trusted. */
  private CompletableFuture<Long> readToEnd() {
    long until = clock.deadlineAfter(maxStaleness);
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
      deaf = false;
      trustUntil(until);
      awaitNextRecord();
    } else {
      sleep();
    }
    connected = true;
    firstContact.complete(true);
    boolean replays = consumer.replay();
    if (readAgain) {
      read();
    } else if (replays || pollsWhenIdle) {
      readAfter(pauseNanos);
    } else if (timer != null) {
      timer.cancel();
    }
  }

  private boolean isInUse() {
    return pollsWhenIdle || System.nanoTime() - lastAsked < wakeNanos;
  }

  /** With no signal to make invalidations prompt, the next reader is to look at the tier. */
  private void sleep() {
    deaf = true;
    log.hasSlept = true;
    nextAsk = Long.MIN_VALUE;
    trustUntil(Long.MIN_VALUE);
  }

  private void afterFailure(Throwable failure) {
    deaf = true;
    consumer.fail(failure);
    if (failure instanceof TierException
        && failure.getCause() instanceof UnsupportedOperationException refusal) {
      firstContact.completeExceptionally(refusal);
    }
    // The next read is the breaker's trial call.
    readAfter(Math.min(retryNanos, pauseNanos));
    retryNanos = Math.min(retryNanos + retryNanos / 2, LONGEST_PAUSE_NANOS);
  }

  private void readAfter(long nanos) {
    timer = loop.after(nanos, this::read, timer);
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
    var unused = next.whenCompleteAsync((records, failure) -> onSignal(next, records), loop);
  }

  /** Records that come with a signal may be of any age, so they earn the copies no trust. */
  @SuppressWarnings("ReferenceEquality")
  private void onSignal(CompletableFuture<?> which, @Nullable List<ByteBuffer> records) {
    if (which != signal || closed) {
      return;
    }
    if (records == null) {
      readAfter(pauseNanos);
    } else if (log.isReading() || !log.applyAwaited(records)) {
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

  boolean isStopped() {
    return closed;
  }

  /**
   * Ends the reads, and says whether they had not ended. It waits for one that is being applied, up
   * to a deadline.
   */
  boolean stop() {
    if (closed) {
      return false;
    }
    closed = true;
    CompletableFuture<Boolean> stopped = new CompletableFuture<>();
    loop.execute(() -> stopped.complete(true));
    requireNonNull(nextRead.get())
        .completeExceptionally(new TierException("the cache is closed", null));
    try {
      calls.await(stopped, 1);
    } catch (TierException counted) {
      // Closing goes on.
    } finally {
      loop.close();
    }
    return true;
  }

  /** A server may keep a wait for the next record until that comes, so this sends one. */
  void endLastWait() {
    CompletableFuture<?> pending = signal;
    if (pending != null && !pending.isDone()) {
      var unused = calls.start(store -> store.append(consumer.newMark()));
    }
  }

  /** Ends the reads of a {@link #polling} follower without waiting, and closes its store. */
  public void close() {
    closed = true;
    loop.close();
    endLastWait();
    calls.close();
  }
}
