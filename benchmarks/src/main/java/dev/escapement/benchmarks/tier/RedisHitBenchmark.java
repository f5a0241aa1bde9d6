package dev.escapement.benchmarks.tier;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.Zipf;
import dev.escapement.benchmarks.tier.Nodes.Product;
import dev.escapement.hybrid.HybridCache;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Hits on immutable values that Redis holds, in millions a second. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls setUp.
public class RedisHitBenchmark {
  /** Within the bound of every cache here. */
  private static final int KEYS = 8192;

  /** The caches that are compared. All but Spring's keep local copies. */
  public enum Peer {
    HYBRID("HybridCache"),
    JCACHE("JCache"),
    REDISSON("Redisson, same bound and lifetime"),
    REDISSON_TUNED("Redisson, unbounded, object keys"),
    SPRING("RedisCacheManager");

    final String title;

    Peer(String title) {
      this.title = title;
    }
  }

  @Param public Peer peer;
  private RedisNodes nodes;
  private Function<String, @Nullable Product> cache;
  private String[] draws;

  @Setup
  public void setUp() {
    nodes = new RedisNodes();
    BiConsumer<String, Product> put = open();
    String[] keys = IntStream.range(0, KEYS).mapToObj(id -> "product:" + id).toArray(String[]::new);
    IntStream.range(0, KEYS).forEach(id -> put.accept(keys[id], Product.of(id)));
    draws = new String[Zipf.KEYS];
    Arrays.setAll(draws, index -> keys[index % KEYS]);
    draws = Zipf.draw(draws);
  }

  private BiConsumer<String, Product> open() {
    return switch (peer) {
      case HYBRID -> {
        HybridCache hybrid = nodes.hybrid();
        cache = LocalHitBenchmark.hitsOf(hybrid);
        yield (key, value) -> hybrid.set(key, Product.class, value);
      }
      case JCACHE -> {
        Cache<String, Product> standard = nodes.jcache();
        cache = standard::get;
        yield standard::put;
      }
      case REDISSON, REDISSON_TUNED -> {
        Map<String, Product> map = nodes.redisson(peer == Peer.REDISSON_TUNED);
        cache = map::get;
        yield map::put;
      }
      case SPRING -> {
        var remote = requireNonNull(nodes.spring().getCache("spring"));
        cache = key -> remote.get(key, Product.class);
        yield remote::put;
      }
    };
  }

  /** A cache that had lost its copies would make a call for each read. */
  @TearDown
  public void checkThatHitsWereLocal() {
    long before = Long.parseLong(nodes.server.info("total_commands_processed"));
    IntStream.range(0, 1000).forEach(index -> requireNonNull(cache.apply(draws[index])));
    long calls = Long.parseLong(nodes.server.info("total_commands_processed")) - before;
    nodes.close();
    if (peer != Peer.SPRING && calls > 50) {
      throw new IllegalStateException(peer + " made " + calls + " calls for 1,000 hits");
    }
  }

  @Benchmark
  public @Nullable Object hit(Zipf.Cursor cursor) {
    return cache.apply(draws[cursor.next()]);
  }
}
