package dev.escapement.range.series;

import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;

/**
 * Where a {@link SeriesCache} gets its data: a {@link RangeSource} with keys. Several threads may
 * call it at once. See {@link AsyncSeriesSource} for one that does not block.
 *
 * @param <K> the type of the keys
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
@FunctionalInterface
public interface SeriesSource<K, P extends Comparable<? super P>, T> {
  /** Returns the items of a range of one series, under the rules of {@link RangeSource#fetch}. */
  RangeChunk<P, T> fetch(K key, Range<P> range) throws Exception;

  /** As {@link RangeSource#parallelism}. */
  default int parallelism() {
    return 1;
  }

  /** As {@link RangeSource#invalidate}, for one series. */
  default void invalidate(K key, Range<P> range) {}

  /** As {@link RangeSource#invalidateAll}, for every series. */
  default void invalidateAll() {}
}
