package dev.escapement.spring.database;

/**
 * Invalidates, on every instance, what was read from a table or row that something outside the
 * application has written. Call it after that writer's commit. It is a bean wherever {@code
 * escapement-jdbc} is on the class path, and does nothing while caching or tracking is off.
 */
public interface DatabaseInvalidator {
  /**
   * Invalidates a table, and those that its cascades and triggers write.
   *
   * @param table its name, as in SQL
   * @throws IllegalArgumentException if no data source has such a table or view
   * @throws javax.cache.CacheException if a database cannot be asked for its tables; or if writes
   *     are refused in an outage, and the tier can only be told later
   */
  void invalidateTable(String table);

  /**
   * As {@link #invalidateTable}, for one row that was inserted, updated or deleted.
   *
   * @param key the values of its primary key, in the order of that key's columns
   */
  void invalidateRow(String table, Object... key);
}
