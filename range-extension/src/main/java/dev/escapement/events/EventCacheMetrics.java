package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;

/**
 * Shows an {@link EventCache}'s statistics in Micrometer, which the application has to bring. Once
 * the cache is closed, the meters keep their last readings.
 */
public final class EventCacheMetrics implements MeterBinder {
  private final MeterBinder meters;

  /** Creates the binder of a cache, whose meters have the name as their tag {@code cache}. */
  public EventCacheMetrics(EventCache<?> cache, String name) {
    meters =
        new EventMeters<EventCache<?>>(
            requireNonNull(cache, "cache"), EventCache::statistics, requireNonNull(name, "name"));
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    meters.bindTo(registry);
  }
}
