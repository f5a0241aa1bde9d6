package dev.escapement.internal.history;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.internal.history.CacheHistory.PastRemoval;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The last removal of each of about 2,000 keys that have lately left a cache, by their hashes. */
@SuppressWarnings("EnumOrdinal") // No ordinal outlives the process.
final class RemovalLog {
  /*
   * A key's upper hash bits choose a bucket of four records, as they choose its segment. So one
   * thread at a time writes a bucket. Readers take no lock, and may miss what is being written.
   *
   * A record:  | hash: 32 | cause + 1: 4 | second: 28 |
   *
   * The keys that leave for one tag share one place in the ring of details.
   */

  private static final int BUCKET_BITS = 9;
  private static final int WAYS = 4;
  private static final int TIME_BITS = 28;
  private static final long TIME_MASK = (1L << TIME_BITS) - 1;
  private static final int DETAILS = 128;
  private static final int KEYS = 64;
  private static final Cause[] CAUSES = Cause.values();

  private final long[] records = new long[WAYS << BUCKET_BITS];

  /** For each record, the number of its detail, or 0 for none. */
  private final int[] detailNumbers = new int[records.length];

  // Guarded by the monitor.
  private final @Nullable Reason[] details = new Reason[DETAILS];
  private int lastDetail;

  /**
   * The latest keys that cannot be made from their text. Evicted and expired ones have the second
   * half, so that they push no invalidated one out. Racing writers may lose one.
   */
  private final @Nullable Object[] keys = new Object[2 * KEYS];

  private final int[] lastKeys = new int[2];

  void add(@Nullable Object key, int hash, Reason reason, long second) {
    int place = placeFor(hash, second);
    detailNumbers[place] = reason.name() == null && reason.node() == null ? 0 : numberOf(reason);
    records[place] =
        ((long) hash << Integer.SIZE)
            | ((reason.cause().ordinal() + 1L) << TIME_BITS)
            | (second & TIME_MASK);
    if (key != null && !isTypable(key)) {
      int half = isInvalidation(reason.cause()) ? 0 : 1;
      keys[half * KEYS + (lastKeys[half]++ & (KEYS - 1))] = key;
    }
  }

  private static boolean isTypable(Object key) {
    return key instanceof String
        || key instanceof Long
        || key instanceof Integer
        || key instanceof UUID;
  }

  private static boolean isInvalidation(Cause cause) {
    return cause != Cause.EVICTED && cause != Cause.EXPIRED;
  }

  /** Returns the key's own place, or else a free one, or else that of the least useful record. */
  private int placeFor(int hash, long second) {
    int first = bucketOf(hash);
    int chosen = first;
    long greatestAge = -1;
    for (int place = first; place < first + WAYS; place++) {
      long record = records[place];
      if (record == 0 || (int) (record >>> Integer.SIZE) == hash) {
        return place;
      }
      // An invalidation is the harder one to guess, and so stays for longer.
      long age = (ageOf(record, second) + 1) * (isInvalidation(causeOf(record)) ? 1 : 64);
      if (age > greatestAge || (age == greatestAge && (place & 3) == ((hash >>> 16) & 3))) {
        greatestAge = age;
        chosen = place;
      }
    }
    return chosen;
  }

  private synchronized int numberOf(Reason reason) {
    Reason last = details[lastDetail & (DETAILS - 1)];
    if (last == null
        || last.cause() != reason.cause()
        || !Objects.equals(last.name(), reason.name())
        || !Objects.equals(last.node(), reason.node())) {
      lastDetail = lastDetail == -1 ? 1 : lastDetail + 1;
      details[lastDetail & (DETAILS - 1)] = reason;
    }
    return lastDetail;
  }

  /** Returns why a key has last left, if that is remembered. */
  @Nullable Cause causeFor(int hash) {
    int place = find(hash);
    return place < 0 ? null : causeOf(records[place]);
  }

  /** As {@link #causeFor}, with the time, and with the name and node unless they are forgotten. */
  synchronized @Nullable PastRemoval lastRemoval(int hash, long second) {
    int place = find(hash);
    if (place < 0) {
      return null;
    }
    long record = records[place];
    int number = detailNumbers[place];
    Reason detail =
        number != 0 && Integer.compareUnsigned(lastDetail - number, DETAILS) < 0
            ? details[number & (DETAILS - 1)]
            : null;
    return new PastRemoval(
        detail != null
            ? detail
            : new Reason(causeOf(record), null, number == 0 ? null : Reason.FORGOTTEN_NODE),
        ageOf(record, second));
  }

  List<Object> keys() {
    List<Object> known = new ArrayList<>();
    for (Object key : keys) {
      if (key != null) {
        known.add(key);
      }
    }
    return known;
  }

  private int find(int hash) {
    int first = bucketOf(hash);
    for (int place = first; place < first + WAYS; place++) {
      if (records[place] != 0 && (int) (records[place] >>> Integer.SIZE) == hash) {
        return place;
      }
    }
    return -1;
  }

  private static int bucketOf(int hash) {
    return (hash >>> -BUCKET_BITS) * WAYS;
  }

  private static Cause causeOf(long record) {
    return CAUSES[((int) record >>> TIME_BITS) - 1];
  }

  private static long ageOf(long record, long second) {
    long age = (second - record) & TIME_MASK;
    return age > TIME_MASK / 2 ? 0 : age; // A racing writer may have read the clock later.
  }
}
