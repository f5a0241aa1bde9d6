package dev.escapement.benchmarks.annotations;

import dev.escapement.benchmarks.support.Zipf;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jboss.weld.contexts.cache.RequestScopedCache;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Hits on a method with {@code @CacheResult}, in millions a second. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls setUp.
public class AnnotationBenchmark {
  static final String IN_REQUEST = "Weld, in a request";
  private static final int KEYS = 8192;

  @Param({"Guice", "Weld", IN_REQUEST})
  public String container;

  @Param({"false", "true"})
  public boolean expires;

  @Param public Interceptors interceptors;
  private Catalog catalog;
  private Long[] draws;

  /** A thread's place in the draws. */
  @State(Scope.Thread)
  public static class Place {
    int next = new Random().nextInt(KEYS);

    /** As a servlet container does. Weld then keeps its thread-locals from call to call. */
    @Setup
    public void begin(AnnotationBenchmark benchmark) {
      if (benchmark.container.equals(IN_REQUEST)) {
        RequestScopedCache.beginRequest();
      }
    }
  }

  @Setup
  public void setUp() throws ReflectiveOperationException {
    Containers.prepare(interceptors, expires);
    catalog =
        container.equals("Guice") ? Containers.guice(interceptors) : Containers.weld(interceptors);
    long[] ids = new Random(1).longs(KEYS).toArray();
    for (long id : ids) {
      catalog.name(id);
    }
    // These are boxed anew, so a key is equal to the stored one, and not the same object.
    Long[] keys = IntStream.range(0, KEYS).mapToObj(index -> ids[index]).toArray(Long[]::new);
    draws =
        Zipf.draw(
            IntStream.range(0, Zipf.KEYS)
                .mapToObj(index -> keys[index % KEYS])
                .toArray(Long[]::new));
  }

  @Benchmark
  public String hit(Place place) {
    return catalog.name(draws[place.next++ & (draws.length - 1)]);
  }

  @TearDown
  public void checkThatAllWereHits() {
    if (catalog.calls() != KEYS) {
      throw new IllegalStateException(catalog.calls() + " calls reached the method");
    }
  }
}
