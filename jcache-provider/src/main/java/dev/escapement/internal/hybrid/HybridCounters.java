package dev.escapement.internal.hybrid;

import dev.escapement.hybrid.HybridStatistics;
import dev.escapement.internal.concurrent.HitCounter;
import dev.escapement.internal.tiering.TierCounters;
import dev.escapement.internal.tiering.TroubleCounter;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.stream.Collectors;

/** A hybrid cache's counters. */
final class HybridCounters {
  private static final String OTHER_TAGS = "";

  final HitCounter localHits = new HitCounter();
  final LongAdder localMisses = new LongAdder();
  final LongAdder remoteMisses = new LongAdder();
  final LongAdder loadFailures = new LongAdder();
  final LongAdder joins = new LongAdder();
  final LongAdder staleHits = new LongAdder();
  final TroubleCounter oversized;
  final TierCounters tier;
  private final LongAdder remoteHits = new LongAdder();
  private final LongAdder loads = new LongAdder();
  private final int countedTags;
  private final Map<String, OfTag> byTag = new ConcurrentHashMap<>();

  private record OfTag(LongAdder hits, LongAdder loads) {}

  /** Its components are also the attributes in JMX. */
  record Counts(
      long localHits,
      long localMisses,
      long remoteHits,
      long remoteMisses,
      long loads,
      long loadFailures,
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
      implements HybridStatistics {}

  HybridCounters(String name, int countedTags) {
    this.countedTags = countedTags;
    oversized = new TroubleCounter(name);
    tier = new TierCounters(name);
  }

  void localHit(LocalCopy copy) {
    localHits.add(1);
    if (countedTags > 0) {
      count(copy.tags, OfTag::hits);
    }
  }

  void remoteHit(LocalCopy copy) {
    remoteHits.increment();
    count(copy.tags, OfTag::hits);
  }

  void loaded(Set<String> tags) {
    loads.increment();
    count(tags, OfTag::loads);
  }

  private void count(Set<String> tags, Function<OfTag, LongAdder> counter) {
    for (String tag : countedTags > 0 ? tags : Set.<String>of()) {
      OfTag counters = byTag.get(tag);
      if (counters == null) {
        counters = byTag.get(OTHER_TAGS);
      }
      counter.apply(counters == null ? admit(tag) : counters).increment();
    }
  }

  private synchronized OfTag admit(String tag) {
    return byTag.computeIfAbsent(
        byTag.size() < countedTags || byTag.containsKey(tag) ? tag : OTHER_TAGS,
        name -> new OfTag(new LongAdder(), new LongAdder()));
  }

  Counts snapshot(long evictions, long pending) {
    return new Counts(
        localHits.sum(),
        localMisses.sum(),
        remoteHits.sum(),
        remoteMisses.sum(),
        loads.sum(),
        loadFailures.sum(),
        joins.sum(),
        staleHits.sum(),
        evictions,
        oversized.count(),
        tier.rejected.count(),
        tier.expired.sum(),
        tier.faults.count(),
        tier.losses.count(),
        tier.received.sum(),
        pending,
        sums(OfTag::hits),
        sums(OfTag::loads));
  }

  private Map<String, Long> sums(Function<OfTag, LongAdder> counter) {
    return byTag.entrySet().stream()
        .collect(
            Collectors.toUnmodifiableMap(
                Map.Entry::getKey, entry -> counter.apply(entry.getValue()).sum()));
  }
}
