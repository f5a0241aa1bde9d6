package dev.escapement.jcache;

import java.util.Collection;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.integration.CacheWriter;
import javax.cache.integration.CacheWriterException;
import org.jspecify.annotations.Nullable;

/** Calls the cache's writer, if it has one. What that throws becomes JCache's exception. */
final class WriteThrough<K, V> {
  private final @Nullable CacheWriter<K, V> writer;

  @SuppressWarnings("unchecked") // A writer only consumes keys and values.
  WriteThrough(@Nullable CacheWriter<? super K, ? super V> writer) {
    this.writer = (CacheWriter<K, V>) writer;
  }

  boolean isOn() {
    return writer != null;
  }

  void write(K key, V value) {
    if (isOn()) {
      call(writer -> writer.write(new KeyAndValue<>(key, value)));
    }
  }

  void delete(K key) {
    if (isOn()) {
      call(writer -> writer.delete(key));
    }
  }

  /** If this throws, the collection holds what was not written. */
  void writeAll(Collection<Cache.Entry<? extends K, ? extends V>> entries) {
    call(writer -> writer.writeAll(entries));
  }

  /** If this throws, the collection holds what was not deleted. */
  void deleteAll(Collection<?> keys) {
    call(writer -> writer.deleteAll(keys));
  }

  private void call(Consumer<CacheWriter<K, V>> action) {
    try {
      if (writer != null) {
        action.accept(writer);
      }
    } catch (CacheWriterException failure) {
      throw failure;
    } catch (Exception failure) {
      throw new CacheWriterException(failure);
    }
  }
}
