package dev.escapement.range.visited;

import java.util.List;

/** All the limits of one cache. */
record Limits(
    long maxSegments, long maxSpan, long maxWeight, List<EvictionPolicy> policies, int mergeUpTo) {
  /** Evicting one merged segment empties at most this fraction of the cache. */
  private static final int MERGED_SHARE = 4;

  /** Merging takes at most this fraction off the time that an item has left. */
  private static final int LIFETIME_SHARE = 100;

  boolean areExceeded(Usage usage) {
    return usage.segments() > maxSegments
        || usage.span() > maxSpan
        || usage.weight() > maxWeight
        || policies.stream().anyMatch(policy -> policy.isExceeded(usage));
  }

  /** Says whether two segments, the left one first, may become one. */
  boolean allowMerge(StoredSegment<?, ?> left, StoredSegment<?, ?> right, long now) {
    long earliest = Math.min(left.piece.deadline(), right.piece.deadline());
    long latest = Math.max(left.latestDeadline, right.latestDeadline);
    return mergeUpTo > 0
        && left.piece.touches(right.piece)
        && (long) left.items() + right.items() <= mergeUpTo
        && left.span() <= maxSpan / MERGED_SHARE - right.span()
        && left.weight() <= maxWeight / MERGED_SHARE - right.weight()
        && (earliest == latest
            || (double) latest - (double) earliest
                <= ((double) latest - (double) now) / LIFETIME_SHARE);
  }
}
