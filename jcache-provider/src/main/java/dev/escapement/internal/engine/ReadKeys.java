package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Knows which keys some load may have read, so that writes of all others cost nothing more. */
final class ReadKeys {
  /*
   * Each segment has one bit for each of so many hashes, and no bit is ever cleared. Bits are set
   * under the segment's lock before the key is read, and a write looks at them under that lock. So the
   * load sees the write, or the write sees the bit.
   */

  private static final int WORDS = 16;

  private volatile @Nullable Consumer<Object> onWrite;

  /** Has later writes of a hash's keys reported. */
  void add(Segment segment, int hash, Consumer<Object> listener) {
    if (contains(segment, hash)) {
      return;
    }
    onWrite = listener;
    segment.lock();
    try {
      AtomicLongArray bits = bitsOf(segment);
      bits.set(wordOf(hash), bits.get(wordOf(hash)) | 1L << hash);
    } finally {
      segment.held = false;
    }
  }

  /** Has all later writes in a segment reported. */
  void addAll(Segment segment, Consumer<Object> listener) {
    onWrite = listener;
    segment.lock();
    try {
      for (int word = 0; word < WORDS; word++) {
        bitsOf(segment).set(word, -1L);
      }
    } finally {
      segment.held = false;
    }
  }

  private static AtomicLongArray bitsOf(Segment segment) {
    AtomicLongArray bits = segment.readKeys;
    if (bits == null) {
      bits = new AtomicLongArray(WORDS);
      segment.readKeys = bits;
    }
    return bits;
  }

  private static int wordOf(int hash) {
    return (hash >>> 6) & (WORDS - 1);
  }

  static boolean contains(Segment segment, int hash) {
    AtomicLongArray bits = segment.readKeys;
    return bits != null && (bits.get(wordOf(hash)) & 1L << hash) != 0;
  }

  /**
   * Reports a write of a key that was {@linkplain #contains contained}. The caller holds no lock.
   */
  void written(Object key) {
    requireNonNull(onWrite).accept(key);
  }
}
