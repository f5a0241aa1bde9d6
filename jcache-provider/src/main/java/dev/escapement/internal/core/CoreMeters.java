package dev.escapement.internal.core;

import dev.escapement.CacheInspector;
import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.audit.Verdict;
import dev.escapement.internal.audit.VerdictCounts;
import dev.escapement.internal.engine.TagCounts;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.tiering.RemoteStore;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToDoubleFunction;

/**
 * The meters of a cache of keys, through whichever front. They read its counters when they are
 * asked, and hold the cache weakly, so no function here may refer to it but by its argument.
 */
final class CoreMeters implements MeterBinder {
  private final CacheCore<?, ?> core;

  private CoreMeters(CacheCore<?, ?> core) {
    this.core = core;
  }

  /** Its type spares a program without Micrometer the loading of this class. */
  static Object of(CacheCore<?, ?> core) {
    return new CoreMeters(core);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    Meters meters = new Meters(registry, core);
    bindReads(meters);
    meters.counter("loads", own -> (double) own.engine.statistics().loads(), "result", "success");
    meters.counter(
        "loads", own -> (double) own.engine.statistics().loadFailures(), "result", "failure");
    meters.time("loads.saved", own -> (double) own.engine.statistics().loadTimeSaved().toNanos());
    meters.counter("joins", own -> (double) own.counters.joins.sum());
    meters.counter("evictions", own -> (double) own.counters.evictions.sum());
    meters.counter(
        "payloads.refused", own -> (double) own.entries.oversized.count(), "reason", "oversized");
    for (CacheInspector.Cause cause : CacheInspector.Cause.values()) {
      if (cause != CacheInspector.Cause.NOT_SEEN) {
        meters.counter(
            "invalidations",
            own -> (double) own.counters.departures(cause),
            "cause",
            cause.name().toLowerCase(Locale.ROOT));
      }
    }
    if (core.store.isRemote()) {
      bindTier(meters);
    }
    Audit audit = core.audit();
    if (audit != null) {
      audit.follow(tally -> bindAudit(registry, tally));
    }
  }

  private static void bindReads(Meters meters) {
    MeterRegistry registry = meters.registry;
    // Tags appear as the cache is used, so each reading of the local hits also adds their meters.
    meters.counter(
        "gets",
        own -> {
          bindTags(new Meters(registry, own));
          return (double) own.counters.hits.sum();
        },
        "tier",
        "local",
        "result",
        "hit");
    meters.counter(
        "gets",
        own -> (double) (own.counters.tierHits.sum() + own.counters.misses.sum()),
        "tier",
        "local",
        "result",
        "miss");
    meters.counter(
        "gets", own -> (double) own.counters.staleHits.sum(), "tier", "local", "result", "stale");
    // A hit from below is counted there first, so the difference could step back.
    AtomicLong onHeap = new AtomicLong();
    meters.counter(
        "hits",
        own ->
            (double)
                onHeap.accumulateAndGet(
                    own.counters.hits.sum()
                        - own.counters.offHeapHits.sum()
                        - own.counters.diskHits.sum(),
                    Math::max),
        "level",
        "heap");
    if (meters.core.options().has(Option.OFF_HEAP)) {
      meters.counter("hits", own -> (double) own.counters.offHeapHits.sum(), "level", "off-heap");
    }
    if (meters.core.options().has(Option.DISK_DIRECTORY)) {
      meters.counter("hits", own -> (double) own.counters.diskHits.sum(), "level", "disk");
    }
  }

  private static void bindTier(Meters meters) {
    meters.counter("hits", own -> (double) own.counters.tierHits.sum(), "level", "remote");
    meters.counter(
        "gets", own -> (double) own.counters.fetches.sum(), "tier", "remote", "result", "hit");
    meters.counter(
        "gets",
        own -> (double) own.counters.emptyFetches.sum(),
        "tier",
        "remote",
        "result",
        "miss");
    meters.counter(
        "payloads.refused",
        own -> (double) own.tierCounters.rejected.count(),
        "reason",
        "unreadable");
    meters.counter(
        "payloads.refused", own -> (double) own.tierCounters.expired.sum(), "reason", "expired");
    meters.counter("tier.faults", own -> (double) own.tierCounters.faults.count());
    meters.counter("log.losses", own -> (double) own.tierCounters.losses.count());
    meters.counter("invalidations.received", own -> (double) own.tierCounters.received.sum());
    meters.time("tier.lag", own -> (double) ((RemoteStore) own.store).lag().toNanos());
    Gauge.builder(
            "escapement.invalidations.pending",
            meters.core,
            own -> ((RemoteStore) own.store).pendingInvalidations())
        .tag("cache", meters.core.name)
        .register(meters.registry);
  }

  private static void bindTags(Meters meters) {
    TagCounts byTag = meters.core.counters.byTag;
    if (byTag != null) {
      for (String tag : byTag.hits().keySet()) {
        if (meters
                .registry
                .find("escapement.tag.hits")
                .tags("cache", meters.core.name, "tag", tag)
                .meter()
            != null) {
          continue;
        }
        meters.counter("tag.hits", own -> (double) byTag.hits().getOrDefault(tag, 0L), "tag", tag);
        meters.counter(
            "tag.loads", own -> (double) byTag.loads().getOrDefault(tag, 0L), "tag", tag);
      }
    }
  }

  private void bindAudit(MeterRegistry registry, VerdictCounts tally) {
    for (Verdict verdict : Verdict.values()) {
      new Meters(registry, core)
          .counter(
              "audits",
              own -> (double) tally.count(verdict),
              "method",
              tally.method,
              "result",
              verdict.label());
    }
  }

  private record Meters(MeterRegistry registry, CacheCore<?, ?> core) {
    void counter(String name, ToDoubleFunction<CacheCore<?, ?>> count, String... tags) {
      FunctionCounter.<CacheCore<?, ?>>builder("escapement." + name, core, count)
          .tag("cache", core.name)
          .tags(tags)
          .register(registry);
    }

    void time(String name, ToDoubleFunction<CacheCore<?, ?>> nanos) {
      TimeGauge.<CacheCore<?, ?>>builder("escapement." + name, core, TimeUnit.NANOSECONDS, nanos)
          .tag("cache", core.name)
          .register(registry);
    }
  }
}
