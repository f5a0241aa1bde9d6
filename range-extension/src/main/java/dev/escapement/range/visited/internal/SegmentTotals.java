package dev.escapement.range.visited.internal;

import dev.escapement.internal.concurrent.Saturating;

/**
 * How much some segments hold together.
 *
 * @param empty how many of them have no item
 */
public record SegmentTotals(int segments, int empty, long span, long items, long weight) {
  static SegmentTotals of(StoredSegment<?, ?> segment) {
    return new SegmentTotals(
        1, segment.items() == 0 ? 1 : 0, segment.span(), segment.items(), segment.weight());
  }

  SegmentTotals plus(SegmentTotals more) {
    return new SegmentTotals(
        segments + more.segments,
        empty + more.empty,
        Saturating.add(span, more.span),
        items + more.items,
        weight + more.weight);
  }
}
