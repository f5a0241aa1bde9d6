package dev.escapement.benchmarks.offheap;

import dev.escapement.benchmarks.offheap.Contender.Setup;
import dev.escapement.benchmarks.offheap.Contender.Store;
import dev.escapement.benchmarks.support.Heap;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Measures one store, in a JVM of its own, and prints the figures on one line. */
public final class OffHeapTrial {
  static final int VALUES = 1024;
  static final int KEY_LENGTH = 16;
  static final int THREADS = 2;
  private static final int BATCH = 256;
  private static final int SAMPLE = 20_000;

  private final Setup setup;
  private final String[] keys;
  private final Object[] values;

  private OffHeapTrial(Setup setup) {
    this.setup = setup;
    keys = IntStream.range(0, setup.entries()).mapToObj(OffHeapTrial::key).toArray(String[]::new);
    values = IntStream.range(0, VALUES).mapToObj(setup.payload()::make).toArray();
  }

  static String key(int number) {
    return Long.toHexString(new SplittableRandom(number).nextLong() | Long.MIN_VALUE);
  }

  /** The arguments of {@link #main}. With no seconds, it measures bytes in place of speeds. */
  static List<String> arguments(Contender contender, Setup setup, int seconds) {
    return Stream.of(
            contender,
            setup.place(),
            setup.payload(),
            setup.entries(),
            setup.heap(),
            setup.room(),
            setup.directory(),
            seconds)
        .map(Object::toString)
        .toList();
  }

  public static void main(String[] arguments) throws IOException {
    Contender contender = Contender.valueOf(arguments[0]);
    OffHeapTrial trial =
        new OffHeapTrial(
            new Setup(
                Place.valueOf(arguments[1]),
                Payload.valueOf(arguments[2]),
                Integer.parseInt(arguments[3]),
                Integer.parseInt(arguments[4]),
                Long.parseLong(arguments[5]),
                Path.of(arguments[6])));
    int seconds = Integer.parseInt(arguments[7]);
    double[] figures = seconds == 0 ? trial.overhead(contender) : trial.speeds(contender, seconds);
    System.out.println(
        Arrays.stream(figures).mapToObj(Double::toString).collect(Collectors.joining(" ")));
  }

  /** Returns millions of new entries, gets and overwrites a second, and the share that is left. */
  private double[] speeds(Contender contender, int seconds) throws IOException {
    Store store = contender.open(setup);
    long start = System.nanoTime();
    IntStream.range(0, keys.length).forEach(index -> put(store, index));
    double fill = 1e3 * keys.length / (System.nanoTime() - start);
    double gets =
        rate(
            seconds,
            index -> {
              if (!holds(store, index)) {
                throw new IllegalStateException(
                    contender.title + " lost an entry that it had room for");
              }
            });
    double overwrites = rate(seconds, index -> put(store, index));
    long present =
        new SplittableRandom(1)
            .ints(SAMPLE, 0, keys.length)
            .filter(index -> holdsIntact(store, index))
            .count();
    store.close().run();
    return new double[] {fill, gets, overwrites, (double) present / SAMPLE};
  }

  private void put(Store store, int index) {
    store.put().accept(keys[index], values[index % VALUES]);
  }

  private boolean holds(Store store, int index) {
    return store.get().apply(keys[index]) != null;
  }

  private boolean holdsIntact(Store store, int index) {
    Object value = store.get().apply(keys[index]);
    if (value != null && !Objects.deepEquals(value, values[index % VALUES])) {
      throw new IllegalStateException("A wrong value came back for " + keys[index]);
    }
    return value != null;
  }

  /** Returns the median of some seconds, after one to warm up. */
  private double rate(int seconds, IntConsumer operation) {
    double[] rates = new double[seconds + 1];
    Arrays.setAll(
        rates,
        second ->
            IntStream.range(0, THREADS)
                .mapToObj(
                    thread ->
                        CompletableFuture.supplyAsync(
                            () -> forASecond(operation), task -> new Thread(task).start()))
                .toList()
                .stream()
                .mapToDouble(CompletableFuture::join)
                .sum());
    Arrays.sort(rates, 1, rates.length);
    return rates[1 + seconds / 2];
  }

  private double forASecond(IntConsumer operation) {
    SplittableRandom random = new SplittableRandom();
    long start = System.nanoTime();
    long done = 0;
    for (; System.nanoTime() - start < 1_000_000_000; done += BATCH) {
      for (int step = 0; step < BATCH; step++) {
        operation.accept(random.nextInt(keys.length));
      }
    }
    return 1e3 * done / (System.nanoTime() - start);
  }

  /**
   * Returns all the bytes that a full store takes for each entry that it still has, less key and
   * value. A cache is given too little room, so that it uses all of it.
   */
  private double[] overhead(Contender contender) throws IOException {
    // Loading classes takes heap too. This store stays open, so that none of its bytes are freed.
    Store first =
        contender.open(
            new Setup(
                setup.place(),
                setup.payload(),
                1000,
                0,
                16 << 20,
                Files.createDirectory(setup.directory().resolve("first"))));
    Path directory = Files.createDirectory(setup.directory().resolve("second"));
    long before = Heap.live() + buffers("direct");
    long mappedBefore = buffers("mapped");
    Store store =
        contender.open(
            new Setup(
                setup.place(),
                setup.payload(),
                setup.entries(),
                setup.heap(),
                setup.room(),
                directory));
    try {
      IntStream.range(0, keys.length).forEach(index -> put(store, index));
      long present =
          IntStream.range(0, keys.length).filter(index -> holdsIntact(store, index)).count();
      long bytes =
          Heap.live()
              + buffers("direct")
              - before
              + store.unseenBytes()
              + Math.max(buffers("mapped") - mappedBefore, lengthOfFiles(directory));
      return new double[] {(double) bytes / present - KEY_LENGTH - Payload.LENGTH, present};
    } finally {
      store.close().run();
      first.close().run();
      Reference.reachabilityFence(this);
    }
  }

  private static long buffers(String pool) {
    return ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
        .filter(bean -> bean.getName().equals(pool))
        .mapToLong(BufferPoolMXBean::getMemoryUsed)
        .sum();
  }

  private static long lengthOfFiles(Path directory) throws IOException {
    try (Stream<Path> files = Files.walk(directory)) {
      return files.filter(Files::isRegularFile).mapToLong(file -> file.toFile().length()).sum();
    }
  }
}
