package dev.escapement.benchmarks.calls;

import dev.escapement.benchmarks.support.Zipf;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The keys of one size of cache. A key that is asked for is equal to the stored one, and another
 * object.
 */
final class Keys {
  static final int BATCH = 20;

  final String[] stored;
  private final String[] draws;
  private final List<Set<Object>> batches;

  Keys(int count) {
    stored = make(count);
    String[] asked = make(count);
    draws =
        Arrays.stream(Zipf.indexes(count, Math.max(Zipf.KEYS, Integer.highestOneBit(4 * count))))
            .mapToObj(index -> asked[index])
            .toArray(String[]::new);
    List<Set<Object>> all = new ArrayList<>();
    for (int at = 0; all.size() < draws.length / 16; ) {
      Set<Object> batch = new LinkedHashSet<>();
      while (batch.size() < BATCH) {
        batch.add(at(at++));
      }
      all.add(batch);
    }
    batches = all;
  }

  private static String[] make(int count) {
    return new Random(2)
        .longs(count, 0, 1_000_000_000_000L)
        .mapToObj(number -> "user:" + number)
        .toArray(String[]::new);
  }

  /** Returns a stored key, drawn with a Zipf skew. */
  String at(int position) {
    return draws[position & (draws.length - 1)];
  }

  Set<Object> batchAt(int position) {
    return batches.get(position & (batches.size() - 1));
  }

  /** Returns a key that has never been used. */
  static String fresh() {
    return Long.toHexString(ThreadLocalRandom.current().nextLong());
  }
}
