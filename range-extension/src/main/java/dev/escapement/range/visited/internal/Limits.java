package dev.escapement.range.visited.internal;

import java.util.function.Predicate;

/**
 * All the limits of one cache.
 *
 * @param maxItems counts an empty segment as one item
 * @param policies says whether a limit of the user's own is exceeded
 */
public record Limits(
    long maxSegments,
    long maxSpan,
    long maxItems,
    long maxWeight,
    Predicate<SegmentTotals> policies,
    int mergeUpTo) {
  public static final int MERGE_UP_TO = 1_024;

  /** Evicting one merged segment empties at most this fraction of the cache. */
  private static final int MERGED_SHARE = 4;

  /** Merging takes at most this fraction off the time that an item has left. */
  private static final int LIFETIME_SHARE = 100;

  boolean areExceeded(SegmentTotals totals) {
    return totals.segments() > maxSegments
        || totals.span() > maxSpan
        || totals.items() + totals.empty() > maxItems
        || totals.weight() > maxWeight
        || policies.test(totals);
  }

  /** Says whether two segments, the left one first, may become one. */
  boolean allowMerge(StoredSegment<?, ?> left, StoredSegment<?, ?> right, long now) {
    long earliest = Math.min(left.piece.deadline(), right.piece.deadline());
    long latest = Math.max(left.latestDeadline, right.latestDeadline);
    return mergeUpTo > 0
        && left.piece.touches(right.piece)
        && !left.piece.isAbsent()
        && !right.piece.isAbsent()
        && (long) left.items() + right.items() <= Math.min(mergeUpTo, maxItems / MERGED_SHARE)
        && left.span() <= maxSpan / MERGED_SHARE - right.span()
        && left.weight() <= maxWeight / MERGED_SHARE - right.weight()
        && (earliest == latest
            || (double) latest - (double) earliest
                <= ((double) latest - (double) now) / LIFETIME_SHARE);
  }
}
