package dev.escapement.range.series;

import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Loads the same range of several series in one call.
 *
 * @param <K> the type of the keys
 * @param <P> the type of the positions
 * @param <T> the type of the items
 */
@FunctionalInterface
public interface BulkSeriesLoader<K, P, T> {
  /** As {@link SeriesLoader#load}, for each key. One that is left out has no items there. */
  Map<K, List<T>> load(Set<K> keys, P from, P until) throws Exception;
}
