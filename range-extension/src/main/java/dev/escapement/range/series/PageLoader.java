package dev.escapement.range.series;

import java.util.List;

/**
 * Loads the items on one side of a cursor, as a query with a limit does.
 *
 * @param <K> the type of the keys
 * @param <P> the type of the positions
 * @param <T> the type of the items
 */
@FunctionalInterface
public interface PageLoader<K, P, T> {
  /**
   * Returns the nearest items first, and none at the cursor. Fewer than the limit are all there
   * are.
   */
  List<T> load(K key, P cursor, int limit) throws Exception;
}
