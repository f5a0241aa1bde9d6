package dev.escapement.benchmarks.scale;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.benchmarks.support.Heap;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;

/** One step in a JVM of its own, which reports each figure as a line of its output. */
record ScaleTrial(Step step, long entries, int valueBytes, Path directory) {
  enum Step {
    FILL_MEMORY,
    FILL_DISK,
    /** It ends as a kill does. */
    REOPEN,
    RECOVER;

    static final List<Step> ON_DISK = List.of(FILL_DISK, REOPEN, RECOVER);
  }

  private static final String MARK = "figure\t";
  private static final int READS = 2_000_000;

  Map<String, String> fork(String heap) throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx" + heap,
                "-cp",
                System.getProperty("java.class.path"),
                ScaleTrial.class.getName(),
                step.name(),
                Long.toString(entries),
                Integer.toString(valueBytes),
                directory.toString())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.waitFor() != 0 || !output.lines().allMatch(line -> line.startsWith(MARK))) {
      throw new IllegalStateException(this + " has failed, or warned\n" + output);
    }
    Map<String, String> figures = new LinkedHashMap<>();
    output.lines().map(line -> line.split("\t", -1)).forEach(row -> figures.put(row[1], row[2]));
    return figures;
  }

  public static void main(String[] arguments) {
    new ScaleTrial(
            Step.valueOf(arguments[0]),
            Long.parseLong(arguments[1]),
            Integer.parseInt(arguments[2]),
            Path.of(arguments[3]))
        .measure();
  }

  private void measure() {
    long start = System.nanoTime();
    long bytes = (64L << 20) + entries * (valueBytes + 64L);
    Escapement<Object, Object> builder = Escapement.newBuilder().maximumSize(10_000);
    Cache<Long, byte[]> cache =
        (step == Step.FILL_MEMORY
                ? builder.offHeap(bytes)
                : builder.disk(directory, bytes).persistent())
            .build();
    if (step == Step.FILL_MEMORY || step == Step.FILL_DISK) {
      fill(cache);
      return;
    }
    read(cache, entries / 2);
    report(
        "First hit after a " + (step == Step.REOPEN ? "close" : "kill") + ", ms",
        since(start) / 1e6);
    readAtRandom(cache);
    Runtime.getRuntime().halt(0);
  }

  private void fill(Cache<Long, byte[]> cache) {
    long start = System.nanoTime();
    for (long key = 0; key < entries; key++) {
      cache.put(key, ByteBuffer.allocate(valueBytes).putLong(key).array());
    }
    report("Filling, s", since(start) / 1e9);
    report("A put, ns", since(start) / entries);
    start = System.nanoTime();
    readAtRandom(cache);
    report("A get, ns", since(start) / READS);
    List<GarbageCollectorMXBean> collectors = ManagementFactory.getGarbageCollectorMXBeans();
    report(
        "Mean pause of the collector, ms",
        collectors.stream().mapToDouble(GarbageCollectorMXBean::getCollectionTime).sum()
            / Math.max(
                1,
                collectors.stream().mapToLong(GarbageCollectorMXBean::getCollectionCount).sum()));
    report("Live heap, MB", Heap.live() / 1e6);
    double outside =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .mapToDouble(BufferPoolMXBean::getMemoryUsed)
            .sum();
    report("Outside the heap, MB", outside / 1e6);
    report("Bytes an entry beyond key and value", outside / entries - Long.BYTES - valueBytes);
    start = System.nanoTime();
    cache.close();
    report("Closing, ms", since(start) / 1e6);
  }

  private void readAtRandom(Cache<Long, byte[]> cache) {
    SplittableRandom random = new SplittableRandom(1);
    for (int count = 0; count < (step.name().startsWith("FILL") ? READS : READS / 20); count++) {
      read(cache, random.nextLong(entries));
    }
    if (cache.estimatedSize() != entries) {
      throw new IllegalStateException("Only " + cache.estimatedSize() + " entries are there");
    }
  }

  private static void read(Cache<Long, byte[]> cache, long key) {
    byte[] value = cache.getIfPresent(key);
    if (value == null || ByteBuffer.wrap(value).getLong() != key) {
      throw new IllegalStateException("Key " + key + " has no value, or a wrong one");
    }
  }

  private static double since(long start) {
    return (double) (System.nanoTime() - start);
  }

  private static void report(String figure, double value) {
    System.out.printf(Locale.ROOT, "%s%s\t%.1f%n", MARK, figure, value);
  }
}
