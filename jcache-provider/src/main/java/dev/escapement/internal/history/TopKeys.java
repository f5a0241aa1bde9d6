package dev.escapement.internal.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The keys with the greatest sums in a stream of amounts. A count-min sketch estimates each key's
 * sum, and the leading keys are kept beside it. All sums halve each minute, so they show the
 * present.
 */
public final class TopKeys {
  /*
   * The sketch and the total are written without a lock, so racing threads may lose an amount. The
   * monitor guards changes of the leaders, and the halving.
   */

  private static final int ROWS = 3;
  private static final int WIDTH_BITS = 9;
  private static final int LEADERS = 32;
  private static final int HALF_LIFE_SECONDS = 60;

  /** A float takes no more of an amount once its sum is 2^24 times that. */
  private static final int MOST_UNHALVED = 1 << 20;

  private final float[] sketch = new float[ROWS << WIDTH_BITS];
  private final int[] hashes = new int[LEADERS];
  private final @Nullable Object[] keys = new Object[LEADERS];

  /** No leader's sum is less than this. */
  private float least;

  private float total;
  private int unhalved;
  private long halvedAt;

  /** A key, with its share of all amounts. */
  public record Leader(Object key, double share) {}

  TopKeys(long second) {
    halvedAt = second;
  }

  void add(Object key, int hash, float amount, long second) {
    if (second - halvedAt >= HALF_LIFE_SECONDS || ++unhalved > MOST_UNHALVED) {
      halve(second);
    }
    total += amount;
    float sum = estimate(hash) + amount;
    for (int row = 0; row < ROWS; row++) {
      int cell = cellOf(hash, row);
      if (sketch[cell] < sum) {
        sketch[cell] = sum;
      }
    }
    if (sum > least && !leads(hash)) {
      admit(key, hash, sum);
    }
  }

  private boolean leads(int hash) {
    for (int place = 0; place < LEADERS; place++) {
      if (hashes[place] == hash && keys[place] != null) {
        return true;
      }
    }
    return false;
  }

  private synchronized void admit(Object key, int hash, float sum) {
    int last = 0;
    float lastSum = Float.MAX_VALUE;
    for (int place = 0; place < LEADERS; place++) {
      float own = keys[place] == null ? 0 : estimate(hashes[place]);
      if (own < lastSum) {
        last = place;
        lastSum = own;
      }
    }
    // With a margin, keys that are all alike do not keep taking each other's places.
    least = lastSum * 1.125f;
    if (sum > least && !leads(hash)) {
      hashes[last] = hash;
      keys[last] = key;
    }
  }

  private synchronized void halve(long second) {
    long times =
        Math.max((second - halvedAt) / HALF_LIFE_SECONDS, unhalved > MOST_UNHALVED ? 1 : 0);
    if (times > 0) {
      float kept = Math.scalb(1f, (int) -Math.min(times, 64));
      for (int cell = 0; cell < sketch.length; cell++) {
        sketch[cell] *= kept;
      }
      total *= kept;
      least *= kept;
      unhalved = 0;
      halvedAt = second;
    }
  }

  private float estimate(int hash) {
    float sum = sketch[cellOf(hash, 0)];
    for (int row = 1; row < ROWS; row++) {
      float other = sketch[cellOf(hash, row)];
      sum = other < sum ? other : sum;
    }
    return sum;
  }

  private static int cellOf(int hash, int row) {
    long mixed = (hash ^ (hash >>> 15)) * 0x9E3779B97F4A7C15L;
    return (row << WIDTH_BITS) | (int) ((mixed << (row * WIDTH_BITS)) >>> -WIDTH_BITS);
  }

  /** Returns the leading keys, the greatest first. */
  synchronized List<Leader> leaders() {
    List<Leader> leaders = new ArrayList<>();
    for (int place = 0; place < LEADERS; place++) {
      Object key = keys[place];
      double share = Math.min(1, estimate(hashes[place]) / total);
      if (key != null && share > 1e-6) {
        leaders.add(new Leader(key, share));
      }
    }
    leaders.sort(Comparator.comparingDouble(Leader::share).reversed());
    return leaders;
  }
}
