package dev.escapement.range.internal;

import dev.escapement.RemovalCause;
import dev.escapement.internal.core.Inspectable;
import dev.escapement.internal.core.Member;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.range.RangeCacheMetrics;
import dev.escapement.range.RangeStatistics;
import java.util.Map;
import java.util.Set;

/** A range cache as its manager sees it. */
record ManagedCache(RangeContext<?> context, PieceStore<?> store, Invalidations<?, ?> invalidations)
    implements Member {
  RangeStatistics statistics() {
    return context.lock.call(
        () -> context.counters.snapshot(context.clock.reference(), store.items()));
  }

  @Override
  public String name() {
    return context.name;
  }

  @Override
  public CacheSummary summary() {
    RangeStatistics now = statistics();
    double requests = (double) (now.hits() + now.partialHits() + now.misses());
    double loadSeconds = (double) now.totalFetchTime().toNanos() / 1e9 / (double) now.fetches();
    return store.summary(
        context.membership,
        now.storedItems(),
        new CacheSummary.Activity(
            null,
            (double) now.hits() / requests,
            now.hits(),
            false,
            loadSeconds,
            Map.of(RemovalCause.EVICTED, now.evictions())));
  }

  @Override
  public Inspectable inspectable() {
    return new InspectedSeries(context, store, invalidations);
  }

  @Override
  public boolean isTierAvailable() {
    return invalidations.isTierAvailable();
  }

  @Override
  public void removeTags(Set<String> tags) {
    invalidations.removeTags(tags);
  }

  @Override
  public void clear() {
    invalidations.invalidateNow(Removal.ALL);
  }

  @Override
  public Object meters() {
    return new RangeCacheMetrics(name(), this::statistics);
  }
}
