package dev.escapement.hibernate.internal;

import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Who is writing which stripes of some keys, and how often each was written. It is immutable. A set
 * of stripes is a mask of bits.
 *
 * <pre>
 * | format: 1 | epoch | serial | stripes | version of each stripe ... | (holder, mask) ... |
 * </pre>
 *
 * <p>The serial counts all changes. A stripe's version is the serial of its last release.
 */
final class LockRecord {
  private static final long FORMAT = 1;
  private static final int EPOCH = 1;
  private static final int SERIAL = 2;
  private static final int STRIPES = 3;
  private static final int VERSIONS = 4;
  private static final SecureRandom RANDOM = new SecureRandom();

  /** The stored form, which nobody changes. */
  final long[] words;

  private LockRecord(long[] words) {
    this.words = words;
  }

  /** Returns a record under an epoch that nobody has seen. */
  static LockRecord fresh(int stripes) {
    long[] words = new long[VERSIONS + stripes];
    words[0] = FORMAT;
    words[EPOCH] = uniqueId();
    words[STRIPES] = stripes;
    return new LockRecord(words);
  }

  static long uniqueId() {
    return RANDOM.nextLong();
  }

  /** Returns null unless the words are a record of so many stripes. */
  static @Nullable LockRecord of(long @Nullable [] words, int stripes) {
    return words != null
            && words.length >= VERSIONS + stripes
            && (words.length - VERSIONS - stripes) % 2 == 0
            && words[0] == FORMAT
            && words[STRIPES] == stripes
        ? new LockRecord(words)
        : null;
  }

  long epoch() {
    return words[EPOCH];
  }

  long serial() {
    return words[SERIAL];
  }

  int stripes() {
    return (int) words[STRIPES];
  }

  long version(int stripe) {
    return words[VERSIONS + stripe];
  }

  private int firstHolder() {
    return VERSIONS + stripes();
  }

  List<Long> holders() {
    List<Long> holders = new ArrayList<>();
    for (int at = firstHolder(); at < words.length; at += 2) {
      holders.add(words[at]);
    }
    return holders;
  }

  /** Returns the stripes that some of the holders have. */
  long heldBy(LongPredicate holders) {
    long mask = 0;
    for (int at = firstHolder(); at < words.length; at += 2) {
      mask |= holders.test(words[at]) ? words[at + 1] : 0;
    }
    return mask;
  }

  /** Returns the stripes that nobody has released since an earlier record. */
  long unchangedSince(LockRecord earlier) {
    long mask = 0;
    for (int stripe = 0; epoch() == earlier.epoch() && stripe < stripes(); stripe++) {
      mask |= version(stripe) <= earlier.serial() ? 1L << stripe : 0;
    }
    return mask;
  }

  /** Returns this record with more stripes for a holder. */
  LockRecord acquired(long holder, long mask) {
    long[] others = without(holder);
    long[] next = Arrays.copyOf(others, others.length + 2);
    next[others.length] = holder;
    next[others.length + 1] = mask | heldBy(each -> each == holder);
    return new LockRecord(next);
  }

  /** Returns this record without a holder, and with new versions of its stripes and some more. */
  LockRecord released(long holder, long mask) {
    long changed = mask | heldBy(each -> each == holder);
    long[] next = without(holder);
    for (int stripe = 0; stripe < stripes(); stripe++) {
      if ((changed & (1L << stripe)) != 0) {
        next[VERSIONS + stripe] = next[SERIAL];
      }
    }
    return new LockRecord(next);
  }

  private long[] without(long holder) {
    long[] next = words.clone();
    next[SERIAL]++;
    int end = firstHolder();
    for (int at = end; at < words.length; at += 2) {
      if (words[at] != holder) {
        next[end++] = words[at];
        next[end++] = words[at + 1];
      }
    }
    return Arrays.copyOf(next, end);
  }
}
