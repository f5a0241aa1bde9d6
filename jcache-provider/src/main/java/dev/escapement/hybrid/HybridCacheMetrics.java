package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;

/** Shows a cache's statistics in Micrometer, which the application has to bring. */
public final class HybridCacheMetrics implements MeterBinder {
  private final MeterBinder meters;

  /** Creates the binder of a cache that {@link HybridCache#builder} has built. */
  public HybridCacheMetrics(HybridCache cache) {
    if (!(requireNonNull(cache, "cache") instanceof HybridFront own)) {
      throw new IllegalArgumentException(
          "Only a HybridCache that Escapement has built has meters, but got a "
              + cache.getClass().getName());
    }
    meters = (MeterBinder) own.core().meters();
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    meters.bindTo(registry);
  }
}
