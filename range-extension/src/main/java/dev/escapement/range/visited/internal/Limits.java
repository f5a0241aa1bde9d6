package dev.escapement.range.visited.internal;

import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.util.OptionalLong;
import java.util.function.Predicate;

/**
 * All the limits of one cache.
 *
 * @param maxItems counts an empty segment as one item
 * @param policies says whether a limit of the user's own is exceeded
 * @param areDefaults whether the code has set none, so that a manager may
 */
public record Limits(
    long maxSegments,
    long maxSpan,
    long maxItems,
    long maxWeight,
    Predicate<SegmentTotals> policies,
    int mergeUpTo,
    OptionalLong maxBytes,
    boolean areDefaults) {
  public static final int MERGE_UP_TO = 1_024;

  /** Evicting one merged segment empties at most this fraction of the cache. */
  private static final int MERGED_SHARE = 4;

  /** Merging takes at most this fraction off the time that an item has left. */
  private static final int LIFETIME_SHARE = 100;

  /** Returns the limits that a file's options and a bound in bytes leave of the defaults. */
  Limits under(Options file, boolean countsBytes) {
    boolean replaced = countsBytes || file.has(Option.MAX_ITEMS);
    return !areDefaults
        ? this
        : new Limits(
            file.<Long>find(Option.MAXIMUM_SIZE).orElse(replaced ? Long.MAX_VALUE : maxSegments),
            maxSpan,
            file.<Long>find(Option.MAX_ITEMS).orElse(replaced ? Long.MAX_VALUE : maxItems),
            maxWeight,
            policies,
            mergeUpTo,
            maxBytes,
            false);
  }

  Limits withWeight(long weight) {
    return new Limits(maxSegments, maxSpan, maxItems, weight, policies, mergeUpTo, maxBytes, false);
  }

  /** Takes what a segment weighs beside its items. */
  boolean areExceeded(SegmentTotals totals, long overhead) {
    return totals.segments() > maxSegments
        || totals.span() > maxSpan
        || totals.items() + totals.empty() > maxItems
        || totals.weight() + overhead * totals.segments() > maxWeight
        || policies.test(totals);
  }

  /** Says whether so much is more than one request may push out of a full cache. */
  boolean isFlood(long items, long weight) {
    return items > MERGE_UP_TO
        && (items > maxItems / MERGED_SHARE || weight > maxWeight / MERGED_SHARE);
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
