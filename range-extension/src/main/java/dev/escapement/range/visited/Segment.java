package dev.escapement.range.visited;

import dev.escapement.range.Range;

/**
 * A stored range of a {@link VisitedPlacesCache}. Only the cache implements this interface, which
 * may gain methods.
 *
 * @param <P> the type of the points
 */
public interface Segment<P extends Comparable<? super P>> {
  /** Returns a segment with the given facts, such as for the test of a selector. */
  static <P extends Comparable<? super P>> Segment<P> of(
      Range<P> range, long span, int items, long weight, long stored, long lastUsed) {
    record Facts<P extends Comparable<? super P>>(
        Range<P> range, long span, int items, long weight, long stored, long lastUsed)
        implements Segment<P> {}
    return new Facts<>(range, span, items, weight, stored, lastUsed);
  }

  /** Returns the closed range. */
  Range<P> range();

  /** Returns the number of points, or {@link Long#MAX_VALUE} if there are more. */
  long span();

  /** Returns the number of items. */
  int items();

  /** Returns the weight of the items, but at least 1, so that empty segments count too. */
  long weight();

  /** Returns a number that is greater for a segment that was stored, or grew, later. */
  long stored();

  /**
   * Returns a number that is greater for a segment that was stored or read later. In a series
   * cache, hits with no store between them may get the same.
   */
  long lastUsed();
}
