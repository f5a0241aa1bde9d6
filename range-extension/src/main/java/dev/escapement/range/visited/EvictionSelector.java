package dev.escapement.range.visited;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * Chooses the segment to evict from a random sample, so that the cost does not grow with the cache.
 * Expired segments leave before a selector is asked, and those of the request being answered are
 * offered only if there are no others.
 *
 * <p>A selector runs under the cache's lock, so it must be quick and must not use the cache. If it
 * throws or returns a foreign segment, that is reported as a background failure and any one goes.
 *
 * @param <P> the type of the points
 */
@FunctionalInterface
public interface EvictionSelector<P extends Comparable<? super P>> {
  /** Returns one of the segments of a sample, which is never empty. */
  Segment<P> select(List<Segment<P>> sample);

  /** Returns the selector of the least recently used segment. */
  static <P extends Comparable<? super P>> EvictionSelector<P> lru() {
    return sample -> Collections.min(sample, Comparator.comparingLong(Segment::lastUsed));
  }

  /** Returns the selector of the segment that was stored first. */
  static <P extends Comparable<? super P>> EvictionSelector<P> fifo() {
    return sample -> Collections.min(sample, Comparator.comparingLong(Segment::stored));
  }

  /** Returns the selector of the segment with the fewest points. */
  static <P extends Comparable<? super P>> EvictionSelector<P> smallestFirst() {
    return sample -> Collections.min(sample, Comparator.comparingLong(Segment::span));
  }
}
