package dev.escapement.events;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/** The meters of an event cache. They hold it weakly, so the function must not hold it. */
record EventMeters<C>(C cache, Function<C, EventStatistics> statistics, Tags tags)
    implements MeterBinder {
  private static final String PREFIX = "escapement.events.";

  EventMeters(C cache, Function<C, EventStatistics> statistics, String name) {
    this(cache, statistics, Tags.of("cache", name));
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    for (AddResult result : AddResult.values()) {
      String value = result.name().toLowerCase(Locale.ROOT);
      counter(registry, "adds", now -> now.count(result), "result", value);
    }
    counter(registry, "dropped", EventStatistics::expiredEvents, "cause", "expired");
    counter(registry, "dropped", EventStatistics::evictedEvents, "cause", "evicted");
    counter(registry, "dropped", EventStatistics::retractedEvents, "cause", "retracted");
    gauge(registry, "held", EventStatistics::events);
    gauge(registry, "bytes", EventStatistics::bytes);
    gauge(registry, "windows", now -> now.windows().size());
    gauge(registry, "complete.from", now -> now.completeFrom().getEpochSecond());
    if (statistics.apply(cache).journal().isPresent()) {
      gauge(registry, "journal.restored", EventStatistics::restoredEvents);
      gauge(registry, "journal.bytes", now -> now.journal().orElseThrow().bytes());
      gauge(registry, "journal.discarded", now -> now.journal().orElseThrow().discardedBytes());
      counter(registry, "journal.forces", now -> now.journal().orElseThrow().forces());
      counter(registry, "journal.failures", now -> now.journal().orElseThrow().failures());
    }
  }

  private void counter(
      MeterRegistry registry, String name, ToLongFunction<EventStatistics> figure, String... more) {
    FunctionCounter.builder(PREFIX + name, cache, new Reading<>(statistics, figure))
        .tags(tags.and(more))
        .register(registry);
  }

  private void gauge(MeterRegistry registry, String name, ToLongFunction<EventStatistics> figure) {
    Gauge.builder(PREFIX + name, cache, new Reading<>(statistics, figure))
        .tags(tags)
        .register(registry);
  }

  /** A meter that threw for a closed cache would fail the whole scrape. */
  private static final class Reading<C> implements ToDoubleFunction<C> {
    private final Function<C, EventStatistics> statistics;
    private final ToLongFunction<EventStatistics> figure;
    private volatile long last;

    Reading(Function<C, EventStatistics> statistics, ToLongFunction<EventStatistics> figure) {
      this.statistics = statistics;
      this.figure = figure;
    }

    @Override
    public double applyAsDouble(C cache) {
      try {
        last = figure.applyAsLong(statistics.apply(cache));
      } catch (IllegalStateException closed) {
        // The last reading stands.
      }
      return (double) last;
    }
  }
}
