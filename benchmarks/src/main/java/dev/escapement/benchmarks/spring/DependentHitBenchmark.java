package dev.escapement.benchmarks.spring;

import dev.escapement.benchmarks.database.Prices;
import dev.escapement.benchmarks.support.Zipf;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import javax.sql.DataSource;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;

/**
 * Hits on results that were each made from 10 rows, in millions a second. Meanwhile a thread
 * commits a write of another row of their table each millisecond.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls setUp.
public class DependentHitBenchmark {
  private static final int KEYS = 8192;
  private static final int ROWS_READ = 10;
  private static final int OTHER_ROWS = 20_000;

  /** The cached method. */
  public static class Baskets {
    private final AtomicLong calls = new AtomicLong();
    private final Prices prices;

    public Baskets(DataSource source) {
      prices = new Prices(source);
    }

    @Cacheable("totals")
    public Long total(Long basket) {
      calls.incrementAndGet();
      return LongStream.rangeClosed(1, ROWS_READ)
          .map(row -> prices.byKey(basket * ROWS_READ + row))
          .sum();
    }

    public long calls() {
      return calls.get();
    }
  }

  static class Database {
    @Bean
    DataSource dataSource() {
      return Prices.create("jdbc:h2:mem:hits", KEYS * ROWS_READ + OTHER_ROWS);
    }
  }

  @Param public BootSetup setup;
  private final ScheduledExecutorService writer = Executors.newSingleThreadScheduledExecutor();
  private final AtomicLong writes = new AtomicLong();
  private ConfigurableApplicationContext context;
  private Baskets baskets;
  private Prices prices;
  private Long[] draws;
  private ScheduledFuture<?> writing;
  private long writingNanos;

  @Setup
  public void setUp() {
    context = setup.start(Database.class, Baskets.class);
    baskets = context.getBean(Baskets.class);
    prices = new Prices(context.getBean(DataSource.class));
    // The writer's code is compiled before the first turn.
    LongStream.range(0, OTHER_ROWS).forEach(row -> writeAnotherRow());
    writes.set(0);
    LongStream.range(0, KEYS).forEach(baskets::total);
    draws = Zipf.draw(LongStream.range(0, KEYS).boxed().toArray(Long[]::new));
  }

  private void writeAnotherRow() {
    prices.update(KEYS * ROWS_READ + 1 + writes.getAndIncrement() % OTHER_ROWS);
  }

  /** It writes only in this JVM's own turns. */
  @Setup(Level.Iteration)
  public void startWriting() {
    writingNanos -= System.nanoTime();
    writing = writer.scheduleAtFixedRate(this::writeAnotherRow, 0, 1, TimeUnit.MILLISECONDS);
  }

  @TearDown(Level.Iteration)
  public void stopWriting() {
    writing.cancel(false);
    writingNanos += System.nanoTime();
  }

  @TearDown
  public void checkTheHitsAndTheWrites() {
    writer.shutdown();
    long misses = baskets.calls() - KEYS;
    double rate = writes.get() * 1e9 / writingNanos;
    long before = baskets.total(0L);
    prices.update(1);
    boolean follows = baskets.total(0L) != before;
    context.close();
    if (misses > 0 || rate < 900 || follows != (setup == BootSetup.STARTER)) {
      throw new IllegalStateException(
          "%s missed %d times, under %.0f writes a second. It follows its rows: %s"
              .formatted(setup, misses, rate, follows));
    }
  }

  @Benchmark
  public Object hit(Zipf.Cursor cursor) {
    return baskets.total(draws[cursor.next()]);
  }
}
