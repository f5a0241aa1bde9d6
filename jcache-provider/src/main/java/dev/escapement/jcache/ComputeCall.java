package dev.escapement.jcache;

import dev.escapement.internal.concurrent.Failures;
import java.util.function.BiFunction;
import javax.cache.Cache;
import javax.cache.processor.EntryProcessorException;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/** The processor of {@code compute}. It loads nothing, and lets its function's exception pass. */
final class ComputeCall {
  private ComputeCall() {}

  static <K, V> @Nullable V run(
      Cache<K, V> cache,
      K key,
      BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    try {
      return cache.invoke(key, (entry, none) -> apply(entry, function));
    } catch (Carrier carrier) {
      Failures.rethrow(carrier.getCause());
      throw carrier;
    }
  }

  private static <K, V> @Nullable V apply(
      MutableEntry<K, V> entry,
      BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    try {
      boolean present = entry.exists();
      V value = function.apply(entry.getKey(), present ? entry.getValue() : null);
      if (value != null) {
        entry.setValue(value);
      } else if (present) {
        entry.remove();
      }
      return value;
    } catch (Exception failure) {
      throw new Carrier(failure);
    }
  }

  private static final class Carrier extends EntryProcessorException {
    private static final long serialVersionUID = 1;

    Carrier(Exception cause) {
      super(cause);
    }
  }
}
