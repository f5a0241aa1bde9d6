package dev.escapement.range;

import java.util.ArrayList;
import java.util.List;

/**
 * Where a range cache gets its data. Several threads may call a source at once. See {@link
 * AsyncRangeSource} for one that does not block.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
@FunctionalInterface
public interface RangeSource<P extends Comparable<? super P>, T> {
  /**
   * Returns the items of a range. A bounded source returns the part of the range that it has, or
   * {@link RangeChunk#none}; a cache that prefetches asks beyond the bounds as a matter of course.
   * When the call times out, or nobody waits for it any more, its thread is interrupted.
   *
   * @param range from a cache, a closed range whose ends are points of the domain
   */
  RangeChunk<P, T> fetch(Range<P> range) throws Exception;

  /**
   * Returns one chunk for each range, in the same order. If a source overrides this, a cache calls
   * it when one request has several gaps; they are ascending and do not overlap. Otherwise a cache
   * fetches each gap by itself, and so keeps one when another fails.
   */
  default List<RangeChunk<P, T>> fetchAll(List<Range<P>> ranges) throws Exception {
    List<RangeChunk<P, T>> chunks = new ArrayList<>();
    for (Range<P> range : ranges) {
      chunks.add(fetch(range));
    }
    return chunks;
  }

  /**
   * Returns how many ranges of one request are fetched at a time: by default one, on the caller's
   * thread and so within its transaction.
   */
  default int parallelism() {
    return 1;
  }

  /**
   * Forgets any copy of a range that this source keeps. A cache calls this before it invalidates
   * its own copy, which is how an invalidation passes through layers. The range has all values of
   * the steps that are invalidated, and so may end between two points. It does nothing by default.
   */
  default void invalidate(Range<P> range) {}

  /** As {@link #invalidate}, for every range. */
  default void invalidateAll() {}
}
