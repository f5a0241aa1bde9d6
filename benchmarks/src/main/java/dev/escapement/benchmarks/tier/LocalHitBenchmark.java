package dev.escapement.benchmarks.tier;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.hazelcast.map.IMap;
import dev.escapement.benchmarks.support.Zipf;
import dev.escapement.benchmarks.tier.Nodes.Product;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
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

/**
 * Local hits on immutable values, in millions a second. A member and a client run in every case.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls setUp.
public class LocalHitBenchmark {
  /** Within the default bound of every cache here. */
  private static final int KEYS = 8192;

  /** The caches that are compared. */
  public enum Kind {
    HYBRID,
    JCACHE,
    NEAR_CACHE,
    CAFFEINE
  }

  @Param public Kind kind;
  private final CachingProvider provider = new EscapementCachingProvider();
  private Nodes nodes;
  private Function<String, @Nullable Product> cache;
  private String[] draws;

  @Setup
  public void setUp() {
    nodes = new Nodes(true);
    HybridCache hybrid = nodes.hybrid();
    BiConsumer<String, Product> put =
        switch (kind) {
          case HYBRID -> {
            cache = hitsOf(hybrid);
            yield (key, value) -> hybrid.set(key, Product.class, value);
          }
          case JCACHE -> {
            Cache<String, Product> standard =
                provider
                    .getCacheManager()
                    .createCache(
                        "standard",
                        new EscapementConfiguration<String, Product>()
                            .setTypes(String.class, Product.class)
                            .setExpireAfterWrite(Duration.ofMinutes(10))
                            .setRemote(
                                RemoteOptions.defaults()
                                    .withTier(HazelcastTier.of(nodes.member.client()))
                                    .withTimeout(Duration.ofSeconds(30))));
            cache = standard::get;
            yield standard::put;
          }
          case NEAR_CACHE -> {
            IMap<String, Product> near = nodes.nearCache();

            cache = near::get;
            yield near::set;
          }
          case CAFFEINE -> {
            var caffeine =
                Caffeine.newBuilder()
                    .maximumSize(10_000)
                    .expireAfterWrite(Duration.ofMinutes(10))
                    .<String, Product>build();
            cache = caffeine::getIfPresent;
            yield caffeine::put;
          }
        };
    String[] keys = IntStream.range(0, KEYS).mapToObj(id -> "product:" + id).toArray(String[]::new);
    IntStream.range(0, KEYS).forEach(id -> put.accept(keys[id], Product.of(id)));
    Stream.of(keys).forEach(key -> requireNonNull(cache.apply(key)));
    draws =
        Zipf.draw(
            IntStream.range(0, Zipf.KEYS)
                .mapToObj(index -> keys[index % KEYS])
                .toArray(String[]::new));
  }

  /** A value from the network would be a new object each time. */
  @TearDown
  @SuppressWarnings("ReferenceEquality")
  public void checkThatHitsWereLocal() {
    boolean local =
        Stream.of(draws)
                .limit(1000)
                .filter(
                    key -> {
                      Product first = cache.apply(key);
                      return first == cache.apply(key);
                    })
                .count()
            >= 990;
    provider.close();
    nodes.close();
    if (!local) {
      throw new IllegalStateException(kind + " did not answer from its local copies");
    }
  }

  @Benchmark
  public @Nullable Object hit(Zipf.Cursor cursor) {
    return cache.apply(draws[cursor.next()]);
  }

  /** Reads as users do, and fails on a miss. */
  static Function<String, @Nullable Product> hitsOf(HybridCache hybrid) {
    return key ->
        hybrid.getOrCreate(
            key,
            Product.class,
            context -> {
              throw new IllegalStateException("a miss");
            });
  }
}
