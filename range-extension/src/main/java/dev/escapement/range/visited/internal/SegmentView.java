package dev.escapement.range.visited.internal;

import dev.escapement.range.Range;

/** Makes what users see of a segment. */
public interface SegmentView<P extends Comparable<? super P>, S> {
  S of(Range<P> range, long span, int items, long weight, long stored, long lastUsed);
}
