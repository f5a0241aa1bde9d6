package dev.escapement.internal.sizing;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Holds one cache to a number of bytes, also where the weights of its entries are too low.
 *
 * <p>Entries may retain more than they were charged, since they shared a part with others that have
 * left, or have grown. So a census follows at least each fill of the cache, and evicts the excess.
 * As a backstop, the cache shrinks while collections leave the heap full, and grows back as it is
 * written to.
 */
public final class MemoryLimit implements AutoCloseable {
  /*
   * The monitor guards the bounds, and the cache's maximum weight is the least of them. Evictions
   * go to listeners, so they and the census run without it, in one background task at a time.
   */

  private static final long NONE = Long.MAX_VALUE;

  /** The part of its weight that a cache keeps when a collection leaves the heap full. */
  private static final double KEPT = 0.7;

  /** How far the ceiling rises for each byte written, with a heap that has room and one without. */
  private static final double FAST_RECOVERY = 0.5;

  private static final double SLOW_RECOVERY = 0.05;

  /** Writes are taken in whenever they add up to this part of the bound. */
  private static final int STEPS_PER_FILL = 32;

  private static final int MOST_CENSUSES_PER_FILL = 8;

  /** A census may be this far above the limit, since it is a sample. */
  private static final double TOLERANCE = 1.1;

  private static final AtomicBoolean WARNED = new AtomicBoolean();

  private final Evictable contents;
  private final Executor context;
  private final AtomicLong written = new AtomicLong();
  private final AtomicBoolean working = new AtomicBoolean();

  private volatile long bytes = NONE;

  /** What the heap allows. */
  private volatile long ceiling = NONE;

  /** What a census allows, until its evictions are done. */
  private volatile long trimmed = NONE;

  private volatile boolean censusDue;
  private volatile boolean closed;

  /** It halves with each census that finds the weights right, down to one. */
  private volatile int censusesPerFill = MOST_CENSUSES_PER_FILL;

  private long writtenSinceCensus;
  private HeapWatch.State heap = HeapWatch.State.ROOMY;

  /**
   * Takes over the cache's maximum weight, from the first {@link #set}.
   *
   * @param context runs an eviction on the calling thread, set up for the user's listeners
   */
  public MemoryLimit(Evictable contents, Executor context) {
    this.contents = contents;
    this.context = context;
    if (contents.isReloadable()) {
      HeapWatch.OF_THIS_JVM.add(this);
    }
  }

  /** Changes the limit. The caller evicts for a lower one, or calls {@link #evictLater}. */
  public synchronized void set(long changed) {
    bytes = changed;
    apply();
  }

  private long maximum() {
    return Math.min(bytes, Math.min(ceiling, trimmed));
  }

  private void apply() {
    contents.setMaximumWeight(maximum());
  }

  /** Notes that an entry is about to be written. The caller holds no lock of an engine. */
  public void onWrite(int weight) {
    if (contents.isReloadable()) {
      HeapWatch.OF_THIS_JVM.poll();
    }
    if (written.addAndGet(weight) > maximum() / STEPS_PER_FILL) {
      takeInWrites(written.getAndSet(0));
      evictLater();
    }
  }

  private synchronized void takeInWrites(long amount) {
    if (ceiling != NONE) {
      long raised =
          ceiling
              + (long) (amount * (heap == HeapWatch.State.ROOMY ? FAST_RECOVERY : SLOW_RECOVERY));
      ceiling = raised < bytes ? raised : NONE;
      apply();
    }
    writtenSinceCensus += amount;
    if (writtenSinceCensus >= bytes / censusesPerFill) {
      writtenSinceCensus = 0;
      censusDue = true;
    }
  }

  /** Shrinks the cache if the heap is full, and stops its growth if it may be. */
  synchronized void onCollection(HeapWatch.State state) {
    heap = state;
    long weight = contents.weight();
    if (state == HeapWatch.State.ROOMY || weight == 0) {
      return;
    }
    // It starts from the weight, since a cache whose weights are too low is far below its limit.
    ceiling = Math.min(ceiling, state == HeapWatch.State.FULL ? (long) (KEPT * weight) : weight);
    apply();
    evictLater();
    if (state == HeapWatch.State.FULL && !WARNED.getAndSet(true)) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "The heap is full after a collection, so caches with a bound in bytes shrink");
    }
  }

  /** Starts the evictions and the census that are due, in the background. */
  void evictLater() {
    if (!closed
        && (censusDue || contents.weight() > maximum())
        && working.compareAndSet(false, true)
        && !Background.tryExecute(this::evict)) {
      working.set(false);
    }
  }

  private void evict() {
    try {
      context.execute(contents::shrinkToBound);
      if (censusDue) {
        censusDue = false;
        context.execute(this::evictExcess);
      }
    } finally {
      working.set(false);
    }
    evictLater();
  }

  private void evictExcess() {
    long limit = bytes;
    long weight = contents.weight();
    long retained = contents.retained(limit, () -> closed);
    boolean weightsHold = retained <= TOLERANCE * weight;
    censusesPerFill = weightsHold ? (censusesPerFill + 1) / 2 : MOST_CENSUSES_PER_FILL;
    if (!weightsHold && retained > TOLERANCE * limit) {
      try {
        trimTo((long) ((double) weight * limit / retained));
        contents.shrinkToBound();
      } finally {
        trimTo(NONE);
      }
      censusDue = weight > 0; // The victims may not have been those that retain the excess.
    }
  }

  private synchronized void trimTo(long weight) {
    trimmed = weight;
    apply();
  }

  @Override
  public void close() {
    closed = true;
    HeapWatch.OF_THIS_JVM.remove(this);
  }
}
