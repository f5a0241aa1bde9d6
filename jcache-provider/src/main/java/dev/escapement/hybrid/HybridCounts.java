package dev.escapement.hybrid;

import dev.escapement.CacheStatistics;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.TagCounts;
import dev.escapement.internal.tiering.RemoteStore;
import dev.escapement.internal.tiering.TierCounters;
import java.util.Map;

/**
 * The core's counters as a hybrid cache shows them. Its components are also the attributes in JMX.
 */
record HybridCounts(
    long localHits,
    long localMisses,
    long remoteHits,
    long remoteMisses,
    long loads,
    long loadFailures,
    long loadNanosSaved,
    long joins,
    long staleHits,
    long evictions,
    long oversized,
    long rejectedPayloads,
    long expiredPayloads,
    long tierFaults,
    long logLosses,
    long invalidationsReceived,
    long pendingInvalidations,
    Map<String, Long> hitsByTag,
    Map<String, Long> loadsByTag)
    implements HybridStatistics {
  static HybridCounts of(CacheCore<?, ?> core) {
    CacheCounters counters = core.counters;
    CacheStatistics common = core.engine.statistics();
    TierCounters tier = core.tierCounters;
    TagCounts byTag = counters.byTag;
    return new HybridCounts(
        counters.hits.sum(),
        counters.tierHits.sum() + common.misses(),
        counters.fetches.sum(),
        counters.emptyFetches.sum(),
        common.loads(),
        common.loadFailures(),
        common.loadTimeSaved().toNanos(),
        counters.joins.sum(),
        counters.staleHits.sum(),
        common.evictions(),
        core.entries.oversized.count(),
        tier.rejected.count(),
        tier.expired.sum(),
        tier.faults.count(),
        tier.losses.count(),
        tier.received.sum(),
        core.store instanceof RemoteStore remote ? remote.pendingInvalidations() : 0,
        byTag == null ? Map.of() : byTag.hits(),
        byTag == null ? Map.of() : byTag.loads());
  }
}
