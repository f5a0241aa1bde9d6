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

/** The standard workload: 65,536 keys, drawn with a Zipf skew of 0.99. */
public final class Zipf {
  public static final int KEYS = 1 << 16;

  private static final double SKEW = 0.99;

  private Zipf() {}

  /** Returns {@link #KEYS} draws from the given keys. Popularity does not follow their order. */
  public static <K> K[] draw(K[] keys) {
    Random random = new Random(1);
    List<K> byRank = new ArrayList<>(List.of(keys));
    Collections.shuffle(byRank, random);
    double[] cumulative =
        IntStream.rangeClosed(1, keys.length).mapToDouble(rank -> Math.pow(rank, -SKEW)).toArray();
    Arrays.parallelPrefix(cumulative, Double::sum);
    K[] draws = Arrays.copyOf(keys, KEYS);
    for (int index = 0; index < KEYS; index++) {
      int place = Arrays.binarySearch(cumulative, random.nextDouble(cumulative[keys.length - 1]));
      draws[index] = byRank.get(place < 0 ? -place - 1 : place);
    }
    return draws;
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
