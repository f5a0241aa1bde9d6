package dev.escapement.jcache;

import dev.escapement.internal.core.Writer;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import javax.cache.Cache;
import javax.cache.integration.CacheWriter;
import javax.cache.integration.CacheWriterException;

/** Calls the cache's writer. What that throws becomes JCache's exception. */
@SuppressWarnings("unchecked") // The core passes the cache's own keys and values.
record WriteThrough<K, V>(CacheWriter<? super K, ? super V> writer) implements Writer {
  @Override
  public void write(Object key, Object value) {
    call(() -> writer.write(new KeyAndValue<>((K) key, (V) value)));
  }

  @Override
  public void delete(Object key) {
    call(() -> writer.delete(key));
  }

  @Override
  public void writeAll(Map<Object, Object> entries) {
    Set<Cache.Entry<? extends K, ? extends V>> unwritten = new LinkedHashSet<>();
    entries.forEach((key, value) -> unwritten.add(new KeyAndValue<>((K) key, (V) value)));
    try {
      call(() -> ((CacheWriter<K, V>) writer).writeAll(unwritten));
    } finally {
      entries.clear();
      unwritten.forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
    }
  }

  @Override
  public void deleteAll(Collection<?> keys) {
    call(() -> writer.deleteAll(keys));
  }

  private static void call(Runnable action) {
    try {
      action.run();
    } catch (CacheWriterException failure) {
      throw failure;
    } catch (Exception failure) {
      throw new CacheWriterException(failure);
    }
  }
}
