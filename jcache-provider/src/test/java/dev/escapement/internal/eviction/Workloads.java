package dev.escapement.internal.eviction;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;

/** Seeded sequences of keys. No two sequences share a key. */
final class Workloads {
  private static final int KEYS_OF_A_SEQUENCE = 1 << 24;

  private final Random random = new Random(7);
  private int sequences;

  /** Draws from a fixed popularity, in which the key of rank r has a weight of 1 / r^skew. */
  int[] zipf(int keys, double skew, int length) {
    double[] cumulative =
        IntStream.rangeClosed(1, keys).mapToDouble(r -> Math.pow(r, -skew)).toArray();
    Arrays.parallelPrefix(cumulative, Double::sum);
    return own(
        random
            .doubles(length, 0, cumulative[keys - 1])
            .mapToInt(draw -> Math.abs(Arrays.binarySearch(cumulative, draw) + 1)));
  }

  int[] loop(int keys, int length) {
    return own(IntStream.range(0, length).map(step -> step % keys));
  }

  int[] scan(int length) {
    return loop(length, length);
  }

  /** Uses each key twice, with that many new keys in between. */
  int[] bursts(int gap, int length) {
    return own(IntStream.range(0, length).map(step -> step / 2 + (step % 2 == 0 ? gap : 0)));
  }

  /** Makes a new key in every third step, and otherwise prefers the latest ones. */
  int[] news(int meanAge, int length) {
    return own(
        IntStream.range(0, length)
            .map(
                step -> {
                  double age = step % 3 == 0 ? 0 : -meanAge * Math.log(1 - random.nextDouble());
                  return Math.max(0, step / 3 - (int) age);
                }));
  }

  /** Takes turns between two sequences of the same length. */
  static int[] interleave(int[] first, int[] second, int run) {
    return IntStream.range(0, first.length * 2)
        .map(step -> (step / run % 2 == 0 ? first : second)[step / run / 2 * run + step % run])
        .toArray();
  }

  private int[] own(IntStream keys) {
    int offset = sequences++ * KEYS_OF_A_SEQUENCE;
    return keys.map(key -> key + offset).toArray();
  }
}
