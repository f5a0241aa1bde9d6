package dev.escapement.internal.core;

import java.util.Collection;
import java.util.Map;

/** What a cache writes through to. Its failure leaves the cache as it was. */
public interface Writer {
  void write(Object key, Object value);

  void delete(Object key);

  /** If this throws, the map holds what was not written. */
  void writeAll(Map<Object, Object> entries);

  /** If this throws, the collection holds what was not deleted. */
  void deleteAll(Collection<?> keys);
}
