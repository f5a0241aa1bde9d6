package dev.escapement.range.visited.internal;

import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** All the limits of one cache. A builder writes them, and its cache works on a copy. */
public final class Limits<T> {
  private static final int MERGE_UP_TO = 1_024;

  /** Evicting one merged segment empties at most this fraction of the cache. */
  private static final int MERGED_SHARE = 4;

  /** Merging takes at most this fraction off the time that an item has left. */
  private static final int LIFETIME_SHARE = 100;

  // In a builder, 0 is a limit that is not set. An empty segment counts as one item.
  public long maxSegments;
  public long maxSpan;
  public long maxItems;
  public long maxBytes;

  /** The memory budget changes it. */
  public volatile long maxWeight;

  /** Each says whether a limit of the user's own is exceeded. */
  public final List<Predicate<SegmentTotals>> policies = new ArrayList<>(0);

  public @Nullable ToIntFunction<? super T> weigher;
  public int mergeUpTo = MERGE_UP_TO;
  public int sampleSize = 16;

  private final long usualSegments;
  private final long usualItems;

  /** Takes the limits of a cache for which nobody sets any. */
  public Limits(long usualSegments, long usualItems) {
    this.usualSegments = usualSegments;
    this.usualItems = usualItems;
  }

  boolean areSet() {
    return (maxSegments | maxSpan | maxItems | maxBytes | maxWeight) != 0 || !policies.isEmpty();
  }

  /** Sets the limits of a builder, or if that has none, those of a file or else the usual ones. */
  void takeFrom(Limits<T> set, Options manager, boolean countsBytes) {
    Options file = set.areSet() ? Options.NONE : manager;
    boolean usual = !set.areSet() && !countsBytes && !file.has(Option.MAX_ITEMS);
    maxSegments =
        file.<Long>find(Option.MAXIMUM_SIZE)
            .orElse(usual ? set.usualSegments : orNone(set.maxSegments));
    maxItems =
        file.<Long>find(Option.MAX_ITEMS).orElse(usual ? set.usualItems : orNone(set.maxItems));
    maxSpan = orNone(set.maxSpan);
    if (!countsBytes) {
      maxWeight = orNone(set.maxWeight);
    }
    policies.addAll(set.policies);
    mergeUpTo = set.mergeUpTo;
    sampleSize = set.sampleSize;
  }

  private static long orNone(long limit) {
    return limit == 0 ? Long.MAX_VALUE : limit;
  }

  /** Takes what a segment weighs beside its items. */
  boolean areExceeded(SegmentTotals totals, long overhead) {
    return totals.segments() > maxSegments
        || totals.span() > maxSpan
        || totals.items() + totals.empty() > maxItems
        || totals.weight() + overhead * totals.segments() > maxWeight
        || (!policies.isEmpty() && policies.stream().anyMatch(policy -> policy.test(totals)));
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
