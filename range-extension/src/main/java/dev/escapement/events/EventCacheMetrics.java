package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/**
 * Shows an {@link EventCache}'s statistics in Micrometer, which the application has to bring. Once
 * the cache is closed, the meters keep their last readings.
 */
public final class EventCacheMetrics implements MeterBinder {
  private static final String PREFIX = "escapement.events.";

  private final EventCache<?> cache;
  private final Tags tags;

  /** Creates the binder of a cache, whose meters have the name as their tag {@code cache}. */
  public EventCacheMetrics(EventCache<?> cache, String name) {
    this.cache = requireNonNull(cache, "cache");
    this.tags = Tags.of("cache", requireNonNull(name, "name"));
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
    if (cache.statistics().journal().isPresent()) {
      gauge(registry, "journal.restored", EventStatistics::restoredEvents);
      gauge(registry, "journal.bytes", now -> now.journal().orElseThrow().bytes());
      gauge(registry, "journal.discarded", now -> now.journal().orElseThrow().discardedBytes());
      counter(registry, "journal.forces", now -> now.journal().orElseThrow().forces());
      counter(registry, "journal.failures", now -> now.journal().orElseThrow().failures());
    }
  }

  private void counter(
      MeterRegistry registry, String name, ToLongFunction<EventStatistics> figure, String... more) {
    FunctionCounter.builder(PREFIX + name, cache, new Reading(figure))
        .tags(tags.and(more))
        .register(registry);
  }

  private void gauge(MeterRegistry registry, String name, ToLongFunction<EventStatistics> figure) {
    Gauge.builder(PREFIX + name, cache, new Reading(figure)).tags(tags).register(registry);
  }

  /** A meter that threw for a closed cache would fail the whole scrape. */
  private static final class Reading implements ToDoubleFunction<EventCache<?>> {
    private final ToLongFunction<EventStatistics> figure;
    private volatile long last;

    Reading(ToLongFunction<EventStatistics> figure) {
      this.figure = figure;
    }

    @Override
    public double applyAsDouble(EventCache<?> cache) {
      try {
        last = figure.applyAsLong(cache.statistics());
      } catch (IllegalStateException closed) {
        // The last reading stands.
      }
      return (double) last;
    }
  }
}
