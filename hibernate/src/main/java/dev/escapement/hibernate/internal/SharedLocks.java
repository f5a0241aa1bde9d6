package dev.escapement.hibernate.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.jcache.EscapementCache;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One node's use of a {@link LockRecord}, and since when it has known each version in it. */
final class SharedLocks {
  /*
   * Every record that this node reads or writes passes through `learn`, which publishes an immutable
   * View. A record that is older than the known one is ignored, and another epoch forgets all.
   *
   * Changes wait in `waiting`, and whoever holds `writing` makes all of them in one compare-and-set.
   * So the node's transactions share their round trips, and only nodes compete in the tier.
   */

  static final long ALL = -1L;

  /** Later than the start of every transaction. */
  static final long UNKNOWN = Long.MAX_VALUE;

  private static final long NOBODY = 0;

  /**
   * The newest record that this node has seen.
   *
   * @param since when it first saw each stripe's version
   * @param holders when it first saw each holder
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record View(LockRecord record, long[] since, long held, Map<Long, Long> holders) {}

  /** Its results are written and read under `writing`. */
  private static final class Change {
    final UnaryOperator<LockRecord> effect;
    @Nullable LockRecord before;
    @Nullable RuntimeException failure;
    boolean done;

    Change(UnaryOperator<LockRecord> effect) {
      this.effect = effect;
    }
  }

  private final EscapementCache<String, long[]> cache;
  private final String key;
  private final int stripes;
  private final long timeoutNanos;
  private final Queue<Change> waiting = new ConcurrentLinkedQueue<>();
  private final ReentrantLock writing = new ReentrantLock();
  private volatile @Nullable View view;

  SharedLocks(EscapementCache<String, long[]> cache, String key, int stripes, long timeoutMillis) {
    this.cache = cache;
    this.key = key;
    this.stripes = stripes;
    this.timeoutNanos = TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
  }

  /** Says whether this node knows already that a stripe was written after a time. */
  boolean isKnownChangedAfter(int stripe, long time) {
    View known = view;
    return known != null && known.since[stripe] >= time;
  }

  /**
   * Reads the record, and returns since when this node has known the stripe as it is. That is
   * {@link #UNKNOWN} if somebody holds it, or the tier does not tell.
   */
  long unchangedSince(int stripe) {
    try {
      if (!cache.isTierAvailable()) {
        return UNKNOWN;
      }
      LockRecord read = LockRecord.of(cache.get(key), stripes);
      View known = read == null ? null : learn(read);
      if (known == null || (known.held != 0 && !overdue().isEmpty())) {
        change(UnaryOperator.identity());
        known = requireNonNull(view);
      }
      return (known.held & (1L << stripe)) == 0 ? known.since[stripe] : UNKNOWN;
    } catch (javax.cache.CacheException unavailable) {
      return UNKNOWN; // The tier has logged it.
    }
  }

  /** Takes some stripes, beside whoever else has them. Returns the record as it was before. */
  LockRecord acquire(long holder, long mask) {
    return change(record -> record.acquired(holder, mask));
  }

  /**
   * Gives up all that a holder has, and returns the record as it was before. If that fails, the
   * record is removed as soon as the tier is back, which counts as a write to every stripe.
   */
  LockRecord release(long holder, long mask) {
    try {
      return change(record -> record.released(holder, mask));
    } catch (javax.cache.CacheException failure) {
      try {
        cache.remove(key);
      } catch (javax.cache.CacheException deferred) {
        failure.addSuppressed(deferred);
      }
      throw failure;
    }
  }

  /** Counts some stripes as written now. */
  void touch(long mask) {
    release(NOBODY, mask);
  }

  private LockRecord change(UnaryOperator<LockRecord> effect) {
    Change own = new Change(effect);
    waiting.add(own);
    writing.lock();
    try {
      if (!own.done) {
        makeWaitingChanges();
      }
      if (own.failure != null) {
        throw new javax.cache.CacheException(own.failure.getMessage(), own.failure);
      }
      return requireNonNull(own.before);
    } finally {
      writing.unlock();
    }
  }

  private void makeWaitingChanges() {
    List<Change> batch = new ArrayList<>();
    for (Change next = waiting.poll(); next != null; next = waiting.poll()) {
      batch.add(next);
    }
    try {
      long[] stored = cache.compute(key, (same, words) -> apply(batch, words));
      learn(requireNonNull(LockRecord.of(stored, stripes)));
      batch.forEach(change -> change.done = true);
    } catch (RuntimeException failure) {
      for (Change change : batch) {
        change.failure = failure;
        change.done = true;
      }
    } catch (Error fatal) {
      waiting.addAll(batch);
      throw fatal;
    }
  }

  /** This may run several times, and the last run counts. */
  private long[] apply(List<Change> batch, long @Nullable [] words) {
    LockRecord found = LockRecord.of(words, stripes);
    LockRecord record = found == null ? LockRecord.fresh(stripes) : found;
    for (long holder : overdue()) {
      record = record.released(holder, 0);
    }
    for (Change change : batch) {
      change.before = record;
      record = change.effect.apply(record);
    }
    return record.words;
  }

  /** Returns the holders that are taken for dead. One that lives notices it at its release. */
  private List<Long> overdue() {
    View known = view;
    long now = System.nanoTime();
    return known == null
        ? List.of()
        : known.holders.entrySet().stream()
            .filter(holder -> now - holder.getValue() > timeoutNanos)
            .map(Map.Entry::getKey)
            .toList();
  }

  private View learn(LockRecord record) {
    View known = view;
    return known != null && covers(known, record) ? known : learnNew(record);
  }

  private static boolean covers(View known, LockRecord record) {
    return known.record.epoch() == record.epoch() && known.record.serial() >= record.serial();
  }

  private synchronized View learnNew(LockRecord record) {
    View known = view;
    if (known != null && covers(known, record)) {
      return known;
    }
    long now = System.nanoTime();
    long unchanged = known == null ? 0 : record.unchangedSince(known.record);
    long[] since = new long[stripes];
    for (int stripe = 0; stripe < stripes; stripe++) {
      since[stripe] =
          known != null && (unchanged & (1L << stripe)) != 0 ? known.since[stripe] : now;
    }
    Map<Long, Long> holders = new HashMap<>();
    for (Long holder : record.holders()) {
      holders.put(holder, known == null ? now : known.holders.getOrDefault(holder, now));
    }
    View next = new View(record, since, record.heldBy(any -> true), holders);
    view = next;
    return next;
  }
}
