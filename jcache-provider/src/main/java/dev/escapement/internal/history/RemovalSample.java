package dev.escapement.internal.history;

import dev.escapement.CacheInspector.Cause;
import org.jspecify.annotations.Nullable;

/**
 * Why the keys of a sample have last left. The sample shrinks until it fits its table, so it
 * reaches much further back than the {@link RemovalLog}. Racing threads may lose a record.
 */
@SuppressWarnings("EnumOrdinal") // No ordinal outlives the process.
final class RemovalSample {
  private static final int PLACE_BITS = 11;
  private static final int CAUSE_MASK = 0xF;
  private static final int SMALLEST_SHARE = 1 << 12;
  private static final Cause[] CAUSES = Cause.values();

  /** Each is a hash whose last four bits hold a cause, plus one. */
  private final int[] records = new int[1 << PLACE_BITS];

  /** One key in this many is in the sample. */
  private int period = 1;

  private int overwritten;

  void add(int hash, Cause cause) {
    if (!includes(hash)) {
      return;
    }
    int place = hash >>> -PLACE_BITS;
    int old = records[place];
    records[place] = (hash & ~CAUSE_MASK) | (cause.ordinal() + 1);
    if (old != 0
        && !isSame(old, hash)
        && includes(old)
        && period < SMALLEST_SHARE
        && ++overwritten > records.length / 64) {
      overwritten = 0;
      period *= 2;
    }
  }

  /** Returns why a key is absent, or null if it is not in the sample. */
  @Nullable Cause causeFor(int hash) {
    if (!includes(hash)) {
      return null;
    }
    int record = records[hash >>> -PLACE_BITS];
    return record != 0 && isSame(record, hash) ? CAUSES[(record & CAUSE_MASK) - 1] : Cause.NOT_SEEN;
  }

  private boolean includes(int hash) {
    return ((((hash & ~CAUSE_MASK) * 0x9E3779B97F4A7C15L) >>> 48) & (period - 1)) == 0;
  }

  private static boolean isSame(int record, int hash) {
    return ((record ^ hash) & ~CAUSE_MASK) == 0;
  }
}
