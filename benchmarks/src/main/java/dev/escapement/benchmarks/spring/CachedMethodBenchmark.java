package dev.escapement.benchmarks.spring;

import dev.escapement.benchmarks.support.Zipf;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.springframework.context.ConfigurableApplicationContext;

/** Hits on an annotated method, in millions a second, while other methods have run hot. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls setUp.
public class CachedMethodBenchmark {
  private static final int KEYS = 8192;
  private static final int WARM_ROUNDS = 12;

  @Param public BootSetup setup;
  private ConfigurableApplicationContext context;
  private Catalog catalog;
  private Long[] draws;
  private long loads;

  @Setup
  public void setUp() {
    context = setup.start();
    catalog = context.getBean(Catalog.class);
    long[] ids = new Random(1).longs(KEYS).toArray();
    for (long id : ids) {
      callAll(id);
    }
    loads = catalog.calls();
    // These are boxed anew, so a key is equal to the stored one, and not the same object.
    Long[] keys = IntStream.range(0, KEYS).mapToObj(index -> ids[index]).toArray(Long[]::new);
    draws =
        Zipf.draw(
            IntStream.range(0, Zipf.KEYS)
                .mapToObj(index -> keys[index % KEYS])
                .toArray(Long[]::new));
    for (int call = 0; call < WARM_ROUNDS * Zipf.KEYS; call++) {
      callAll(draws[call % draws.length]);
    }
  }

  private void callAll(Long id) {
    catalog.plain(id);
    catalog.sync(id);

    catalog.expression(id);
    catalog.pair(id, "de");
  }

  @TearDown
  public void checkThatAllWereHits() {
    long misses = catalog.calls() - loads;
    context.close();
    if (misses > 0) {
      throw new IllegalStateException(setup + " missed " + misses + " times");
    }
  }

  @Benchmark
  public Object plain(Zipf.Cursor cursor) {
    return catalog.plain(draws[cursor.next()]);
  }
}
