package dev.escapement.benchmarks.tier;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.benchmarks.tier.Nodes.Product;
import dev.escapement.benchmarks.tier.RedisHitBenchmark.Peer;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.ByteArrayCodec;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.springframework.context.ConfigurableApplicationContext;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures the tier on one Redis, beside what else uses Redis. */
@Command(
    name = "redis",
    description = "Hits, puts and invalidation on Redis, beside Redisson, Spring and a bare SET.")
public final class RedisCommand implements Runnable {
  private static final int KEYS = 500;

  enum Part {
    HITS,
    PUTS,
    METHODS,
    INVALIDATION
  }

  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--parts", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  private Set<Part> parts = EnumSet.allOf(Part.class);

  @Override
  public void run() {
    if (parts.contains(Part.HITS)) {
      hits().print();
    }
    if (parts.contains(Part.PUTS)) {
      puts().print();
    }
    if (parts.contains(Part.METHODS)) {
      methods().print();
    }
    if (parts.contains(Part.INVALIDATION)) {
      invalidation().print();
    }
  }

  private Table hits() {
    Map<Peer, Score> scores =
        new Progress(1)
            .step(
                "Hits",
                () ->
                    jmh.compare(
                        RedisHitBenchmark.class,
                        "hit",
                        2,
                        List.of(Peer.values()),
                        peer -> Map.of("peer", peer)));
    Table table =
        new Table(
            "Hits, millions a second, threads: 2",
            "Cache",
            "Speed",
            "To Redisson",
            "To tuned Redisson",
            "To Spring");
    scores.forEach(
        (peer, score) ->
            table.row(
                peer.title,
                score.format(),
                Table.ratio(score.value(), requireNonNull(scores.get(Peer.REDISSON)).value()),
                Table.ratio(score.value(), requireNonNull(scores.get(Peer.REDISSON_TUNED)).value()),
                Table.ratio(score.value(), requireNonNull(scores.get(Peer.SPRING)).value())));
    return table;
  }

  /**
   * The three take turns. The bare SET has its key and its value ready as bytes, and no lifetime.
   */
  private Table puts() {
    Table table =
        new Table(
            "One thread's put (us)",
            "Other nodes",
            "Bare SET",
            "HybridCache",
            "To SET",
            "JCache",
            "To SET");
    try (RedisNodes nodes = new RedisNodes()) {
      List<String> keys = IntStream.range(0, KEYS).mapToObj(id -> "product:" + id).toList();
      List<Product> values = IntStream.range(0, KEYS).mapToObj(Product::of).toList();
      List<byte[]> keyBytes = keys.stream().map(key -> key.getBytes(UTF_8)).toList();
      List<byte[]> valueBytes =
          values.stream().map(value -> value.toString().getBytes(UTF_8)).toList();
      RedisCommands<byte[], byte[]> bare = nodes.client().connect(ByteArrayCodec.INSTANCE).sync();
      HybridCache hybrid = nodes.hybrid();
      Cache<String, Product> standard = nodes.jcache();
      List<IntConsumer> puts =
          List.of(
              id -> bare.set(keyBytes.get(id), valueBytes.get(id)),
              id -> hybrid.set(keys.get(id), Product.class, values.get(id)),
              id -> standard.put(keys.get(id), values.get(id)));
      Runnable read =
          () -> {
            requireNonNull(hybrid.get("product:0", Product.class).orElse(null));
            requireNonNull(standard.get("product:0"));
          };
      row(table, "none", inTurns(puts, read, jmh.isShort() ? 80 : 160));
      HybridCache otherHybrid = nodes.hybrid();
      Cache<String, Product> otherStandard = nodes.jcache();
      Runnable readOnBoth =
          () -> {
            read.run();
            requireNonNull(otherHybrid.get("product:0", Product.class).orElse(null));
            requireNonNull(otherStandard.get("product:0"));
          };
      row(table, "one, on the same cores", inTurns(puts, readOnBoth, jmh.isShort() ? 20 : 60));
    }
    return table;
  }

  private Table methods() {
    Table table =
        new Table(
            "One thread's annotated method (us)",
            "Call",
            "Starter",
            "RedisCacheManager",
            "Its time to ours");
    try (RedisNodes nodes = new RedisNodes();
        ConfigurableApplicationContext starter = RedisMethods.onStarter(nodes.server.uri());
        ConfigurableApplicationContext spring = RedisMethods.on(nodes.spring())) {
      RedisMethods ours = starter.getBean(RedisMethods.class);
      RedisMethods theirs = spring.getBean(RedisMethods.class);
      List<String> names =
          List.of("Put of a small record", "Its remote hit", "Put of an order", "Its remote hit");
      double[] micros =
          inTurns(
              List.of(
                  ours::putProduct,
                  theirs::putProduct,
                  ours::product,
                  theirs::product,
                  ours::putOrder,
                  theirs::putOrder,
                  ours::order,
                  theirs::order),
              () -> {},
              jmh.isShort() ? 40 : 100);
      ours.requireOnlyHits();
      theirs.requireOnlyHits();
      for (int row = 0; row < names.size(); row++) {
        table.row(
            names.get(row),
            Table.number(micros[2 * row]),
            Table.number(micros[2 * row + 1]),
            Table.ratio(micros[2 * row + 1], micros[2 * row]));
      }
    }
    return table;
  }

  private static void row(Table table, String name, double[] micros) {
    table.row(
        name,
        Table.number(micros[0]),
        Table.number(micros[1]),
        Table.ratio(micros[1], micros[0]),
        Table.number(micros[2]),
        Table.ratio(micros[2], micros[0]));
  }

  /**
   * Returns each call's microseconds, as the median over the later half of the rounds.
   *
   * @param read runs between rounds, since a node follows the log only of a cache that it reads
   */
  private static double[] inTurns(List<IntConsumer> calls, Runnable read, int rounds) {
    double[][] micros = new double[calls.size()][rounds];
    for (int round = 0; round < rounds; round++) {
      for (int call = 0; call < micros.length; call++) {
        long start = System.nanoTime();
        IntStream.range(0, KEYS).forEach(calls.get(call));
        micros[call][round] = (System.nanoTime() - start) / 1e3 / KEYS;
      }
      read.run();
    }
    return Stream.of(micros)
        .mapToDouble(all -> RoundTrips.percentile(Arrays.copyOfRange(all, rounds / 2, rounds), 0.5))
        .toArray();
  }

  private static Table invalidation() {
    Table table =
        new Table(
            "From the start of a write until the other node reads it (ms)",
            "Cache",
            "Median",
            "99th percentile");
    try (RedisNodes nodes = new RedisNodes()) {
      HybridCache writer = nodes.hybrid();
      HybridCache reader = nodes.hybrid();
      lagRow(
          table,
          "HybridCache",
          RoundTrips.lag(
              4000,
              (key, value) -> writer.set(key, Product.class, value),
              key -> reader.get(key, Product.class).map(HybridEntry::value).orElse(null)));
      lagRow(table, "JCache", RoundTrips.lag(4000, nodes.jcache()::put, nodes.jcache()::get));
      lagRow(
          table,
          "Redisson",
          RoundTrips.lag(4000, nodes.redisson(false)::put, nodes.redisson(false)::get));
    }
    return table;
  }

  private static void lagRow(Table table, String name, double[] millis) {
    table.row(
        name,
        Table.number(RoundTrips.percentile(millis, 0.5)),
        Table.number(RoundTrips.percentile(millis, 0.99)));
  }
}
