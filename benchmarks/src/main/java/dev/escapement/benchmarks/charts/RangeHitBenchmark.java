package dev.escapement.benchmarks.charts;

import dev.escapement.benchmarks.charts.ChartUsers.Request;
import dev.escapement.benchmarks.spring.BootSetup;
import dev.escapement.benchmarks.support.Zipf;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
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
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;

/** Hits of 100 bars with unaligned bounds: five ranges within a day of each of 200 symbols. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls setUp.
public class RangeHitBenchmark {
  private static final int REQUESTS = 1_000;

  @Param({"STARTER", "CAFFEINE"})
  public BootSetup setup;

  private ConfigurableApplicationContext context;
  private Quotes quotes;
  private Quotes.@Nullable Ranges ranges;
  private Request[] draws;
  private long queries;

  /** Has the source, on the real clock. */
  static class Source {
    @Bean
    Quotes quotes() {
      return new Quotes(Instant::now);
    }
  }

  @Setup
  public void setUp() {
    boolean ours = setup == BootSetup.STARTER;
    context =
        ours
            ? setup.start(1_000_000, Source.class, Quotes.Ranges.class)
            : setup.start(1_000_000, Source.class);
    quotes = context.getBean(Quotes.class);
    ranges = ours ? context.getBean(Quotes.Ranges.class) : null;
    Instant start = ChartUsers.START;
    for (int symbol = 0; ranges != null && symbol < 200; symbol++) {
      ranges.between("S" + symbol, start, start.plusSeconds(86_400));
    }
    Random random = new Random(1);
    Request[] requests =
        IntStream.range(0, REQUESTS)
            .mapToObj(
                index -> {
                  Instant from = start.plusMillis(random.nextInt(70_000_000));
                  return new Request(start, "S" + index % 200, from, from.plusSeconds(6_000));
                })
            .toArray(Request[]::new);
    for (Request request : requests) {
      if (read(request).size() != 100) {
        throw new IllegalStateException(request + " has no 100 bars");
      }
    }
    draws =
        Zipf.draw(
            IntStream.range(0, Zipf.KEYS)
                .mapToObj(index -> requests[index % REQUESTS])
                .toArray(Request[]::new));
    queries = quotes.counts().queries();
  }

  private List<Quotes.Bar> read(Request request) {
    return ranges == null
        ? quotes.past(request.symbol(), request.from(), request.until())
        : ranges.between(request.symbol(), request.from(), request.until());
  }

  @TearDown
  public void checkThatAllWereHits() {
    long misses = quotes.counts().queries() - queries;
    context.close();
    if (misses > 0) {
      throw new IllegalStateException(setup + " missed " + misses + " times");
    }
  }

  @Benchmark
  public Object hit(Zipf.Cursor cursor) {
    return read(draws[cursor.next()]);
  }
}
