package dev.escapement.range.series;

import java.util.List;

/**
 * Loads a range of one series, as a repository's method does.
 *
 * @param <K> the type of the keys
 * @param <P> the type of the positions
 * @param <T> the type of the items
 */
@FunctionalInterface
public interface SeriesLoader<K, P, T> {
  /**
   * Returns all items at or after {@code from} and before {@code until}, in ascending order. One at
   * {@code until} is left out. Any other outside the bounds is taken for a part of a bucket, so it
   * fails the call and drops the series.
   */
  List<T> load(K key, P from, P until) throws Exception;
}
