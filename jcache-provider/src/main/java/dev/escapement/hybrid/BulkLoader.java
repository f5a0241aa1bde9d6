package dev.escapement.hybrid;

import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes several values that the cache lacks, in one call. */
@FunctionalInterface
public interface BulkLoader<T extends @Nullable Object> {
  /**
   * Returns the values by key. Null is cached too. A key that is left out is not, and one that was
   * not asked for is ignored.
   */
  Map<String, ? extends T> load(Set<String> keys) throws Exception;
}
