package dev.escapement.internal.sizing;

import static dev.escapement.internal.concurrent.ThreadCounts.HITS;
import static java.util.Objects.requireNonNull;

import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.ThreadCounts;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.TrafficObserver;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Replays a sample of one cache's traffic through its miniatures, and gives their curve. */
public final class Simulation implements TrafficObserver, AutoCloseable {
  /*
   * Every read is counted without a lock. A sampled key takes `lock`, which guards the miniatures and
   * all plain fields, and under which no other lock of the engine is taken. Threads that meet at it
   * use up the throttle's credit fast, so it never holds a busy cache back for long.
   *
   * Operations on one key may reach the miniatures in another order than they reached the cache, and
   * during a pause none but clearings reach them. Both only blur an estimate.
   */

  /** A curve is empty until it rests on this many reads. */
  private static final int FEWEST_READS = 1000;

  private static final int READS_BETWEEN_ACCOUNTS = 256;

  private static final int MISSES = HITS + 1;
  private static final int VISITS_BETWEEN_ACCOUNTS = 4096;

  /** Counting this many reads takes as long as one visit to a miniature. */
  private static final int READS_A_VISIT = 4;

  private static final int VISITS_A_LOCK = 2;
  private static final int VISITS_A_WAIT = 200;

  private final Engine engine;
  private final QuantizedClock clock;
  private final SimulationQuota quota;
  private final ThreadCounts observed = new ThreadCounts(2, true);
  private final LongAdder loads = new LongAdder();
  private final LoadTimer timer = new LoadTimer();
  private final Map<RemovalCause, LongAdder> departures = new EnumMap<>(RemovalCause.class);

  private final ReentrantLock lock = new ReentrantLock();
  private final Miniatures miniatures;
  private final CurveAging aging = new CurveAging();
  private final Throttle throttle;

  /** Keys of a lower rank are sampled. It is 0 during a pause, and while there is no bound. */
  private volatile long threshold;

  private long bound = EngineSettings.UNBOUNDED;
  private boolean paused;
  private boolean closed;

  // As of the last account.
  private long countedHits;
  private long countedMisses;
  private long countedVisits;
  private long countedAt;

  /** Starts to observe an engine. Call {@link #follow} next. */
  public Simulation(Engine engine, Eviction eviction, boolean weighted, SimulationQuota quota) {
    this.engine = engine;
    this.quota = quota;
    clock = engine.clock();
    miniatures = new Miniatures(eviction, weighted, engine.expiry());
    throttle = new Throttle(clock, quota);
    countedAt = now();
    for (RemovalCause cause : RemovalCause.values()) {
      departures.put(cause, new LongAdder());
    }
    quota.open.incrementAndGet();
    engine.setObserver(this);
  }

  private long now() {
    return clock.interval().start();
  }

  /** Takes up the cache's bound. */
  public void follow(long changed) {
    locked(
        () -> {
          account();
          bound = changed;
          if (changed != EngineSettings.UNBOUNDED) {
            miniatures.follow(changed, now());
            miniatures.fitInto(quota.bytesEach(), now());
          }
          publish();
        });
  }

  private void publish() {
    long wanted =
        paused || closed || bound == EngineSettings.UNBOUNDED ? 0 : miniatures.threshold();
    long before = threshold;
    if (wanted != before) {
      threshold = wanted;
      engine.showReads(wanted > 0);
    }
  }

  private boolean isSampled(int hash) {
    return Miniature.rank(hash) < threshold;
  }

  @Override
  public boolean countHit(int hash) {
    if (observed.addOneOf(HITS, READS_BETWEEN_ACCOUNTS)) {
      accountUnlessBusy();
    }
    return isSampled(hash);
  }

  @Override
  public void hit(int hash, EntryFacts entry) {
    read(hash, entry);
  }

  @Override
  public void missed(int hash) {
    if (observed.addOneOf(MISSES, READS_BETWEEN_ACCOUNTS)) {
      accountUnlessBusy();
    }
    if (isSampled(hash)) {
      read(hash, null);
    }
    timer.missed(hash, clock.reference().now());
  }

  private void read(int hash, @Nullable EntryFacts entry) {
    enter();
    try {
      miniatures.read(hash, entry, now());
    } finally {
      leave();
    }
  }

  @Override
  public boolean isAwaited(int hash) {
    return timer.isAwaited(hash);
  }

  @Override
  public boolean countWrite(int hash) {
    if (threshold == 0) {
      return false;
    }
    boolean sampled = isSampled(hash);
    if (!sampled) {
      endLoad(hash);
    }
    return sampled;
  }

  /** Says whether the key was awaited. */
  private boolean endLoad(int hash) {
    boolean awaited = timer.isAwaited(hash);
    if (awaited) {
      timer.written(hash, clock.reference().now());
      loads.increment();
    }
    return awaited;
  }

  @Override
  public void written(int hash, EntryFacts entry) {
    boolean afterMiss = endLoad(hash);
    enter();
    try {
      miniatures.write(hash, entry, afterMiss, now());
    } finally {
      leave();
    }
  }

  @Override
  public void removed(int hash) {
    if (isSampled(hash)) {
      locked(() -> miniatures.remove(hash, now()));
    }
  }

  @Override
  public void tagRemoved(int tagHash) {
    if (threshold > 0) {
      locked(() -> miniatures.removeTag(tagHash, now()));
    }
  }

  @Override
  public void cleared() {
    locked(miniatures::clear);
  }

  @Override
  public void left(RemovalCause cause, int amount) {
    requireNonNull(departures.get(cause)).add(amount);
  }

  private void locked(Runnable action) {
    enter();
    try {
      action.run();
    } finally {
      leave();
    }
  }

  private void enter() {
    if (!lock.tryLock()) {
      lock.lock();
      miniatures.visits += VISITS_A_WAIT;
    }
    miniatures.visits += VISITS_A_LOCK;
  }

  private void leave() {
    try {
      if (miniatures.visits - countedVisits > VISITS_BETWEEN_ACCOUNTS) {
        account();
      }
    } finally {
      lock.unlock();
    }
  }

  private void accountUnlessBusy() {
    if (lock.tryLock()) {
      try {
        account();
      } finally {
        lock.unlock();
      }
    }
  }

  /** Brings the tallies up to date, and pauses if the simulation has taken too much time. */
  private void account() {
    long newHits = observed.sum(HITS) - countedHits;
    long newMisses = observed.sum(MISSES) - countedMisses;
    long reads = newHits + newMisses;
    countedHits += newHits;
    countedMisses += newMisses;
    long now = now();
    if (reads > 0) {
      double seconds = (double) (now - countedAt) / clock.reference().unitsPerSecond();
      countedAt = now;
      aging.age(miniatures.row(), engine.approximateSize(), reads, seconds);
      miniatures.row().forEach(each -> each.tally.settle(reads, newMisses));
      miniatures.fitInto(quota.bytesEach(), now);
      miniatures.widen();
      miniatures.visits += reads / READS_A_VISIT + 4L * miniatures.row().size();
    }
    countedVisits = miniatures.visits;
    if (!throttle.allows(countedVisits, loads.sumThenReset()) && !paused && !closed) {
      throttle.pause(this::resume);
      paused = true;
    }
    publish();
  }

  private void resume() {
    locked(
        () -> {
          throttle.resume();
          paused = false;
          publish();
        });
  }

  public Curve curve() {
    lock.lock();
    try {
      account();
      return bound == EngineSettings.UNBOUNDED
          ? Curve.empty(bound)
          : miniatures.curve(bound, MissCounts.Span.LONG, FEWEST_READS);
    } finally {
      lock.unlock();
    }
  }

  /** Returns the curve of the budget's span, and then lets all but a share of that fade. */
  Curve curveForBudget(double kept) {
    lock.lock();
    try {
      account();
      // A miniature that has only just joined the row cannot be compared with the others.
      double fewest = Math.max(1, miniatures.reads(MissCounts.Span.BUDGET) / 8);
      Curve curve = miniatures.curve(bound, MissCounts.Span.BUDGET, fewest);
      miniatures.row().forEach(each -> each.tally.fade(MissCounts.Span.BUDGET, kept));
      return curve;
    } finally {
      lock.unlock();
    }
  }

  /** Returns the time of the cache's reference clock. */
  long exactTime() {
    return clock.reference().now();
  }

  /** Returns for how long reads have gone unobserved, in clock units. */
  public long pausedTime() {
    lock.lock();
    try {
      return throttle.pausedTime();
    } finally {
      lock.unlock();
    }
  }

  /** Returns the hits that were observed. */
  public long hits() {
    return observed.sum(HITS);
  }

  /** Returns the usual time from a miss to the write of its key, or NaN if there has been none. */
  public double loadSeconds() {
    return timer.usual() / clock.reference().unitsPerSecond();
  }

  /** Returns how many entries have left, for each cause. */
  public Map<RemovalCause, Long> departures() {
    Map<RemovalCause, Long> counts = new EnumMap<>(RemovalCause.class);
    departures.forEach((cause, count) -> counts.put(cause, count.sum()));
    return counts;
  }

  @Override
  public void close() {
    locked(
        () -> {
          closed = true;
          throttle.resume();
          publish();
        });
    quota.open.decrementAndGet();
  }
}
