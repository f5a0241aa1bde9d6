package dev.escapement.internal.eviction;

import dev.escapement.internal.concurrent.Padded;
import org.jspecify.annotations.Nullable;

/**
 * Remembers keys that have left the cache, by hash, in one int each.
 *
 * <pre>
 * | fingerprint (11) | turn of leaving (10) | exit (2) | root of the age then (4) | heat then (5) |
 * </pre>
 *
 * <p>Once loads are timed, four more bits beside each record hold the band of its {@link LoadCost}.
 *
 * <p>A hash has a bucket of four records, where the oldest gives way. Every answer is only a hint:
 * about 1 unknown key in 500 is taken for another, and a record that outlives 16 fills of the cache
 * looks young again. Threads use it without a lock, and may overwrite each other's records.
 */
final class EvictionHistory extends Padded {
  /** How a key left. */
  enum Exit {
    /** It was evicted from the window. */
    REFUSED(0),
    /** It was evicted from the main part. */
    DISPLACED(1),
    /** It was removed, or it expired. */
    REMOVED(2);

    /** The index in {@link #EXITS}. */
    private final int code;

    Exit(int code) {
      this.code = code;
    }
  }

  /** It is zero, which no record is, because no fingerprint is. */
  private static final int UNKNOWN = EvictionPolicy.NO_PAST;

  private static final Exit[] EXITS = Exit.values();
  private static final int AGE_SHIFT = 5;
  private static final int EXIT_SHIFT = 9;
  private static final int TURN_SHIFT = 11;
  private static final int FINGERPRINT_SHIFT = 21;
  private static final int HEAT_MASK = 31;
  private static final int AGE_MASK = 15;
  private static final int EXIT_MASK = 3;
  private static final int TURN_MASK = 1023;
  private static final int HEAT_UNIT = PackedUsage.ONE_USE / 4;

  private static final int BAND_BITS = 4;
  private static final int BAND_MASK = 15;

  private static final int BUCKET = 4;

  /** Pages are made on first use, so that no single put pays for a large array. */
  private static final int PAGE = 1 << 12;

  private final int[] @Nullable [] pages;

  /** For each page, the bands of a bucket in each char. */
  private final char[] @Nullable [] bandPages;

  private final int buckets;

  /** Makes room for about that many records. */
  EvictionHistory(long records) {
    buckets = (int) Math.min(Math.max(1, records / BUCKET), Integer.MAX_VALUE / BUCKET);
    pages = new int[(buckets * BUCKET - 1) / PAGE + 1][];
    bandPages = new char[pages.length][];
  }

  void record(PolicyEntry entry, Exit exit, int now) {
    long mixed = mix(entry.hash);
    int start = bucketStart(mixed);
    int[] page = pages[start / PAGE];
    if (page == null) {
      page = new int[Math.min(PAGE, buckets * BUCKET - start / PAGE * PAGE)];
      pages[start / PAGE] = page;
    }
    int fingerprint = fingerprint(mixed);
    int usage = entry.usage;
    int age = PackedUsage.age(usage, now);
    int slot = slotToReuse(page, start % PAGE, fingerprint, now);
    recordBand(start / PAGE, page.length, slot, PackedUsage.cost(usage) / LoadCost.BAND);
    // The age rounds up and the heat down, so that a key never gains by leaving.
    page[slot] =
        fingerprint << FINGERPRINT_SHIFT
            | (now & TURN_MASK) << TURN_SHIFT
            | exit.code << EXIT_SHIFT
            | Math.min((int) Math.ceil(Math.sqrt(age)), AGE_MASK) << AGE_SHIFT
            | Math.min(PackedUsage.heat(usage, now) / HEAT_UNIT, HEAT_MASK);
  }

  private void recordBand(int pageIndex, int pageLength, int slot, int band) {
    char[] bands = bandPages[pageIndex];
    if (bands == null) {
      if (band == LoadCost.UNKNOWN) {
        return;
      }
      bands = new char[pageLength / BUCKET];
      bandPages[pageIndex] = bands;
    }
    int shift = slot % BUCKET * BAND_BITS;
    bands[slot / BUCKET] = (char) ((bands[slot / BUCKET] & ~(BAND_MASK << shift)) | band << shift);
  }

  private static int slotToReuse(int[] page, int first, int fingerprint, int now) {
    // The slot rides in the low bits of its rank, since a branch on staleness is a coin toss.
    int best = 0;
    for (int offset = 0; offset < BUCKET; offset++) {
      int record = page[first + offset];
      if (record == UNKNOWN || record >>> FINGERPRINT_SHIFT == fingerprint) {
        return first + offset;
      }
      best = Math.max(best, staleness(record, now) * BUCKET + BUCKET - 1 - offset);
    }
    return first + BUCKET - 1 - (best & (BUCKET - 1));
  }

  /**
   * One record in eight ages eight times as slowly, for up to 12 fills. Otherwise a loop longer
   * than the history would never be seen to return, and could not displace entries that are long
   * idle.
   */
  private static int staleness(int record, int now) {
    int away = turnsAway(record, now);
    // A difference is negative, and so has its top bit set, if its condition holds.
    int slow = (((record >>> 29) - 1) & (away - 12 * PackedUsage.TURNS_PER_FILL)) >>> 31;
    return away >>> (3 * slow);
  }

  /** Returns the record of a hash, with its band above it, and forgets it; or {@link #UNKNOWN}. */
  long take(int hash) {
    long mixed = mix(hash);
    int start = bucketStart(mixed);
    int[] page = pages[start / PAGE];
    if (page == null) {
      return UNKNOWN;
    }
    int fingerprint = fingerprint(mixed);
    int first = start % PAGE;
    for (int slot = first; slot < first + BUCKET; slot++) {
      int record = page[slot];
      if (record >>> FINGERPRINT_SHIFT == fingerprint) {
        page[slot] = UNKNOWN;
        char[] bands = bandPages[start / PAGE];
        long band = bands == null ? 0 : bands[slot / BUCKET] >>> (slot % BUCKET * BAND_BITS);
        return (band & BAND_MASK) << Integer.SIZE | Integer.toUnsignedLong(record);
      }
    }
    return UNKNOWN;
  }

  static int band(long taken) {
    return (int) (taken >>> Integer.SIZE);
  }

  static Exit exit(int record) {
    return EXITS[(record >>> EXIT_SHIFT) & EXIT_MASK];
  }

  /** Returns the turns since the key left. */
  static int turnsAway(int record, int now) {
    return (now - (record >>> TURN_SHIFT)) & TURN_MASK;
  }

  /** Returns the turns since the key was last used. */
  static int absence(int record, int now) {
    int rootOfAge = (record >>> AGE_SHIFT) & AGE_MASK;
    return turnsAway(record, now) + rootOfAge * rootOfAge;
  }

  /** Returns the heat that the key has left. */
  static int heat(int record, int now) {
    return PackedUsage.fade((record & HEAT_MASK) * HEAT_UNIT, turnsAway(record, now));
  }

  private int bucketStart(long mixed) {
    return (int) (((mixed >>> 32) * buckets) >>> 32) * BUCKET;
  }

  private static int fingerprint(long mixed) {
    return Math.max(1, (int) mixed >>> FINGERPRINT_SHIFT);
  }

  private static long mix(int hash) {
    long mixed = hash * 0x9E3779B97F4A7C15L;
    return (mixed ^ mixed >>> 32) * 0xD6E8FEB86659FD93L;
  }
}
