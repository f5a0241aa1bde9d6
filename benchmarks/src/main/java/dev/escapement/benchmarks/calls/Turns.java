package dev.escapement.benchmarks.calls;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * Times contenders within this JVM, in short turns. A JVM for each, as JMH has it, would let the
 * compiler see only one kind of call.
 */
final class Turns implements AutoCloseable {
  /** How many calls a contender makes between two looks at the clock. */
  static final int CALLS = 64;

  /**
   * One cell of a table.
   *
   * @param calls takes a position among the keys, and returns how many calls it has made
   * @param settle finishes work that the calls have put off, which is part of their time
   */
  record Contender(IntUnaryOperator calls, Runnable settle) {}

  private final int threads;
  private final long nanos;
  private final ExecutorService pool;
  private final Random order = new Random(1);

  Turns(int threads, Duration turn) {
    this.threads = threads;
    nanos = turn.toNanos();
    pool = Executors.newFixedThreadPool(threads);
  }

  /** Returns the median turn of each contender, in millions of calls a second. */
  <C> Map<C, Double> compare(Map<C, Contender> contenders, int rounds) {
    Map<C, double[]> rates = new HashMap<>();
    List<C> names = new ArrayList<>(contenders.keySet());
    for (int round = 0; round < rounds; round++) {
      Collections.shuffle(names, order);
      for (C name : names) {
        rates.computeIfAbsent(name, first -> new double[rounds])[round] =
            turn(requireNonNull(contenders.get(name)));
      }
    }
    Map<C, Double> medians = new HashMap<>();
    rates.forEach(
        (name, all) -> {
          Arrays.sort(all);
          medians.put(name, all[rounds / 2]);
        });
    return medians;
  }

  private double turn(Contender contender) {
    long start = System.nanoTime();
    List<CompletableFuture<Long>> counts =
        IntStream.range(0, threads)
            .mapToObj(
                thread ->
                    CompletableFuture.supplyAsync(() -> callUntil(start + nanos, contender), pool))
            .toList();
    long calls = counts.stream().mapToLong(CompletableFuture::join).sum();
    contender.settle.run();
    return 1e3 * calls / (System.nanoTime() - start);
  }

  private static long callUntil(long end, Contender contender) {
    long calls = 0;
    int position = ThreadLocalRandom.current().nextInt();
    do {
      calls += contender.calls.applyAsInt(position);
      position += CALLS;
    } while (System.nanoTime() - end < 0);
    return calls;
  }

  @Override
  public void close() {
    pool.shutdown();
  }
}
