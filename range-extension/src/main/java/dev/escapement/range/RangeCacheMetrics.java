package dev.escapement.range;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.escapement.internal.Checks;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/** Shows a range cache's statistics in Micrometer, which the application has to bring. */
public final class RangeCacheMetrics implements MeterBinder {
  private static final String PREFIX = "escapement.range.";

  private final String name;
  private final Supplier<RangeStatistics> statistics;

  /**
   * Creates the binder of a cache. The registry keeps the supplier until its meters are removed.
   *
   * @param name the value of the tag {@code cache}
   * @param statistics such as {@code cache::statistics}
   */
  public RangeCacheMetrics(String name, Supplier<RangeStatistics> statistics) {
    this.name = Checks.notEmpty("name", name);
    this.statistics = requireNonNull(statistics, "statistics");
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    counter(registry, "requests", RangeStatistics::hits, "result", "hit");
    counter(registry, "requests", RangeStatistics::partialHits, "result", "partial");
    counter(registry, "requests", RangeStatistics::misses, "result", "miss");
    counter(registry, "points.served", RangeStatistics::pointsServed);
    counter(registry, "points.fetched", RangeStatistics::pointsFetched);
    counter(registry, "evictions", RangeStatistics::evictions);
    lost(registry, "failure", now -> now.failedFetches() - now.timedOutFetches());
    lost(registry, "timeout", RangeStatistics::timedOutFetches);
    lost(registry, "abandoned", RangeStatistics::abandonedFetches);
    FunctionTimer.builder(
            PREFIX + "fetches",
            this,
            self -> statistics.get().fetches(),
            reading(now -> NANOSECONDS.convert(now.totalFetchTime())),
            NANOSECONDS)
        .tag("cache", name)
        .register(registry);
    TimeGauge.builder(
            PREFIX + "fetches.longest",
            this,
            NANOSECONDS,
            reading(now -> NANOSECONDS.convert(now.longestFetchTime())))
        .tag("cache", name)
        .register(registry);
    Gauge.builder(PREFIX + "items", this, reading(RangeStatistics::storedItems))
        .tag("cache", name)
        .register(registry);
  }

  private void lost(MeterRegistry registry, String reason, ToLongFunction<RangeStatistics> count) {
    counter(registry, "fetches.lost", count, "reason", reason);
  }

  private void counter(
      MeterRegistry registry, String meter, ToLongFunction<RangeStatistics> count, String... tags) {
    FunctionCounter.builder(PREFIX + meter, this, reading(count))
        .tag("cache", name)
        .tags(tags)
        .register(registry);
  }

  /** A meter holds its object weakly and its function strongly, so the function holds this. */
  private ToDoubleFunction<RangeCacheMetrics> reading(ToLongFunction<RangeStatistics> count) {
    return self -> (double) count.applyAsLong(statistics.get());
  }
}
