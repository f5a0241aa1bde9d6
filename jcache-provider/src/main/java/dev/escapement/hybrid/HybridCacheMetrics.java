package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;

/** Shows a cache's statistics in Micrometer, which the application has to bring. */
public final class HybridCacheMetrics implements MeterBinder {
  private final HybridCache cache;

  /** Creates the binder of a cache. */
  public HybridCacheMetrics(HybridCache cache) {
    this.cache = requireNonNull(cache, "cache");
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    // Tags appear as the cache is used, so each reading of the local hits also adds their meters.
    counter(
        registry,
        "gets",
        counts -> {
          bindTags(registry, counts);
          return counts.localHits();
        },
        "tier",
        "local",
        "result",
        "hit");
    counter(registry, "gets", HybridStatistics::localMisses, "tier", "local", "result", "miss");
    counter(registry, "gets", HybridStatistics::staleHits, "tier", "local", "result", "stale");
    counter(registry, "gets", HybridStatistics::remoteHits, "tier", "remote", "result", "hit");
    counter(registry, "gets", HybridStatistics::remoteMisses, "tier", "remote", "result", "miss");
    counter(registry, "loads", HybridStatistics::loads, "result", "success");
    counter(registry, "loads", HybridStatistics::loadFailures, "result", "failure");
    counter(registry, "joins", HybridStatistics::joins);
    counter(registry, "evictions", HybridStatistics::evictions);
    counter(registry, "payloads.refused", HybridStatistics::oversized, "reason", "oversized");
    counter(
        registry, "payloads.refused", HybridStatistics::rejectedPayloads, "reason", "unreadable");
    counter(registry, "payloads.refused", HybridStatistics::expiredPayloads, "reason", "expired");
    counter(registry, "tier.faults", HybridStatistics::tierFaults);
    counter(registry, "log.losses", HybridStatistics::logLosses);
    counter(registry, "invalidations.received", HybridStatistics::invalidationsReceived);
    TimeGauge.builder(
            "escapement.loads.saved",
            cache,
            TimeUnit.NANOSECONDS,
            own -> (double) own.statistics().loadNanosSaved())
        .tag("cache", cache.name())
        .register(registry);
    Gauge.builder(
            "escapement.invalidations.pending",
            cache,
            own -> (double) own.statistics().pendingInvalidations())
        .tag("cache", cache.name())
        .register(registry);
  }

  private void bindTags(MeterRegistry registry, HybridStatistics now) {
    for (String tag : now.hitsByTag().keySet()) {
      counter(registry, "tag.hits", counts -> counts.hitsByTag().getOrDefault(tag, 0L), "tag", tag);
      counter(
          registry, "tag.loads", counts -> counts.loadsByTag().getOrDefault(tag, 0L), "tag", tag);
    }
  }

  private void counter(
      MeterRegistry registry, String name, ToLongFunction<HybridStatistics> count, String... tags) {
    if (registry.find("escapement." + name).tag("cache", cache.name()).tags(tags).functionCounter()
        == null) {
      FunctionCounter.builder(
              "escapement." + name, cache, own -> (double) count.applyAsLong(own.statistics()))
          .tag("cache", cache.name())
          .tags(tags)
          .register(registry);
    }
  }
}
