package dev.escapement.internal.history;

import dev.escapement.CacheInspector.Cause;
import org.jspecify.annotations.Nullable;

/**
 * Why the keys of a sample have last left. The sample shrinks until it fits its table, so it
 * reaches much further back than the {@link RemovalLog}. Racing threads may lose a record.
 */
@SuppressWarnings("EnumOrdinal") // No ordinal outlives the process.
final class RemovalSample {
  private static final int BUCKET_BITS = 7;
  private static final int WAYS = 16;
  private static final int CAUSE_MASK = 0xF;
  private static final int SMALLEST_SHARE = 1 << 12;
  private static final Cause[] CAUSES = Cause.values();

  /** Each is a hash whose last four bits hold a cause, plus one. */
  private final int[] records = new int[WAYS << BUCKET_BITS];

  /** One key in this many is in the sample. It doubles whenever a bucket is full. */
  private int period = 1;

  void add(int hash, Cause cause) {
    if (!includes(hash)) {
      return;
    }
    int place = find(hash);
    for (int way = 0; place < 0 && way < WAYS; way++) {
      int record = records[bucketOf(hash) + way];
      place = record == 0 || !includes(record) ? bucketOf(hash) + way : -1;
    }
    if (place < 0) {
      period = Math.min(2 * period, SMALLEST_SHARE);
      place = bucketOf(hash) + ((hash >>> 8) & (WAYS - 1));
    }
    records[place] = (hash & ~CAUSE_MASK) | (cause.ordinal() + 1);
  }

  /** Returns why a key is absent, or null if it is not in the sample. */
  @Nullable Cause causeFor(int hash) {
    if (!includes(hash)) {
      return null;
    }
    int place = find(hash);
    return place < 0 ? Cause.NOT_SEEN : CAUSES[(records[place] & CAUSE_MASK) - 1];
  }

  private int find(int hash) {
    for (int place = bucketOf(hash); place < bucketOf(hash) + WAYS; place++) {
      if (records[place] != 0 && isSame(records[place], hash)) {
        return place;
      }
    }
    return -1;
  }

  private static int bucketOf(int hash) {
    return (hash >>> -BUCKET_BITS) * WAYS;
  }

  private boolean includes(int hash) {
    return ((((hash & ~CAUSE_MASK) * 0x9E3779B97F4A7C15L) >>> 48) & (period - 1)) == 0;
  }

  private static boolean isSame(int record, int hash) {
    return ((record ^ hash) & ~CAUSE_MASK) == 0;
  }
}
