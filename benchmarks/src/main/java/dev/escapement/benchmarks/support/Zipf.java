package dev.escapement.benchmarks.support;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** Keys that are drawn with a Zipf skew of 0.99. */
public final class Zipf {
  public static final int KEYS = 1 << 16;

  private static final double SKEW = 0.99;

  private Zipf() {}

  /** Returns {@link #KEYS} draws from the given keys. Popularity does not follow their order. */
  public static <K> K[] draw(K[] keys) {
    K[] draws = Arrays.copyOf(keys, KEYS);
    int[] indexes = indexes(keys.length, KEYS);
    Arrays.setAll(draws, draw -> keys[indexes[draw]]);
    return draws;
  }

  /** As {@link #draw}, for any number of draws from the numbers below a limit. */
  public static int[] indexes(int limit, int draws) {
    Random random = new Random(1);
    List<Integer> byRank = new ArrayList<>(IntStream.range(0, limit).boxed().toList());
    Collections.shuffle(byRank, random);
    double[] cumulative =
        IntStream.rangeClosed(1, limit).mapToDouble(rank -> Math.pow(rank, -SKEW)).toArray();
    Arrays.parallelPrefix(cumulative, Double::sum);
    return random
        .doubles(draws, 0, cumulative[limit - 1])
        .mapToInt(draw -> Arrays.binarySearch(cumulative, draw))
        .map(place -> byRank.get(place < 0 ? -place - 1 : place))
        .toArray();
  }

  /** One thread's place among the draws. */
  @State(Scope.Thread)
  public static class Cursor {
    private int position = ThreadLocalRandom.current().nextInt(KEYS);

    public int next() {
      return position++ & (KEYS - 1);
    }
  }
}
