package dev.escapement.benchmarks.tier;

import static java.util.Objects.requireNonNull;

import com.hazelcast.map.IMap;
import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.benchmarks.tier.Nodes.Product;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the tier costs over the network: a remote hit, the lag of an invalidation, and the log's
 * rate.
 */
final class RoundTrips {
  private static final int KEYS = 1000;
  private static final int WRITES = 20_000;

  private RoundTrips() {}

  /**
   * Returns the median microseconds of a remote hit and of a bare get with decoding, taken in
   * turns.
   */
  static double[] remoteHit() {
    try (Nodes nodes = new Nodes(true)) {
      HybridCache cache = nodes.hybrid();
      EntryOptions remoteOnly = EntryOptions.defaults().withLocalTier(false);
      IMap<String, byte[]> map = nodes.member.client().getMap("escapement:default:products");
      Serializer<?> json = Serializers.json().create(Product.class).orElseThrow();
      IntStream.range(0, KEYS)
          .forEach(id -> cache.set("p" + id, Product.class, Product.of(id), remoteOnly));
      int[] valueStarts =
          IntStream.range(0, KEYS)
              .map(
                  id ->
                      new String(map.get("k:p" + id), StandardCharsets.ISO_8859_1)
                          .lastIndexOf("{\"id\""))
              .toArray();
      List<IntFunction<@Nullable Object>> reads =
          List.of(
              id ->
                  cache.getOrCreate(
                      "p" + id,
                      Product.class,
                      remoteOnly,
                      context -> {
                        throw new IllegalStateException("a miss");
                      }),
              id -> decode(json, requireNonNull(map.get("k:p" + id)), valueStarts[id]));
      int rounds = 120;
      double[][] micros = new double[2][rounds];
      for (int round = 0; round < 2 * rounds; round++) {
        long start = System.nanoTime();
        for (int id = 0; id < KEYS; id++) {
          requireNonNull(reads.get(round % 2).apply(id));
        }
        micros[round % 2][round / 2] = (System.nanoTime() - start) / 1e3 / KEYS;
      }
      return Stream.of(micros)
          .mapToDouble(all -> percentile(Arrays.copyOfRange(all, rounds / 2, rounds), 0.5))
          .toArray();
    }
  }

  private static Object decode(Serializer<?> json, byte[] payload, int start) {
    try {
      return json.deserialize(
          ByteBuffer.wrap(payload, start, payload.length - start - Integer.BYTES));
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  static double percentile(double[] values, double share) {
    return DoubleStream.of(values)
        .sorted()
        .skip((long) Math.ceil(share * values.length) - 1)
        .findFirst()
        .orElseThrow();
  }

  static double[] hybridLag() {
    try (Nodes nodes = new Nodes(true)) {
      HybridCache writer = nodes.hybrid();
      HybridCache reader = nodes.hybrid();
      return lag(
          WRITES,
          (key, value) -> writer.set(key, Product.class, value),
          key -> reader.get(key, Product.class).map(HybridEntry::value).orElse(null));
    }
  }

  static double[] nearCacheLag(boolean batched) {
    try (Nodes nodes = new Nodes(batched)) {
      IMap<String, Product> writer = nodes.member.client().getMap("near");
      return lag(batched ? 3 : WRITES, writer::set, nodes.nearCache()::get);
    }
  }

  /** Returns the milliseconds from the start of each write until the other node reads its value. */
  static double[] lag(
      int writes, BiConsumer<String, Product> write, Function<String, @Nullable Product> read) {
    return IntStream.rangeClosed(0, writes)
        .mapToDouble(
            version -> {
              Product value = Product.of(version);
              long start = System.nanoTime();
              write.accept("key", value);
              while (!value.equals(read.apply("key"))) {
                LockSupport.parkNanos(50_000);
              }
              double millis = (System.nanoTime() - start) / 1e6;
              requireNonNull(read.apply("key"), "a second read, which leaves a local copy");
              return millis;
            })
        .boxed()
        .toList()
        .subList(1, writes + 1)
        .stream()
        .mapToDouble(Double::doubleValue)
        .toArray();
  }

  /**
   * Returns the removals a second that 16 threads get through to a second node, and that node's
   * losses.
   */
  static double[] logRate() {
    try (Nodes nodes = new Nodes(true)) {
      HybridCache writer = nodes.hybrid();
      HybridCache reader = nodes.hybrid();
      long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(12);
      List<CompletableFuture<Void>> threads =
          IntStream.range(0, 16)
              .mapToObj(
                  thread ->
                      CompletableFuture.runAsync(
                          () -> {
                            while (System.nanoTime() - end < 0) {
                              writer.remove("key" + thread);
                            }
                          },
                          task -> new Thread(task).start()))
              .toList();
      new CompletableFuture<Boolean>().completeOnTimeout(true, 7, TimeUnit.SECONDS).join();
      long start = System.nanoTime();
      long before = reader.statistics().invalidationsReceived();
      threads.forEach(CompletableFuture::join);
      return new double[] {
        (reader.statistics().invalidationsReceived() - before) * 1e9 / (System.nanoTime() - start),
        (double) reader.statistics().logLosses()
      };
    }
  }
}
