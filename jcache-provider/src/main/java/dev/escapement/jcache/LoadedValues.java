package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns what one call's loader found into writes, and stands in for it when it fails. */
final class LoadedValues<K, V> {
  private final EntryConverter<K, V> entries;
  private final EntryOptions options;
  private final @Nullable Object loader;

  LoadedValues(EntryConverter<K, V> entries, EntryOptions options, @Nullable Object loader) {
    this.entries = entries;
    this.options = options;
    this.loader = loader;
  }

  /** Returns the options that a user's loader wants for a value. */
  @SuppressWarnings("unchecked") // A loader gives options for its own keys and values.
  static <K, V> EntryOptions optionsOf(
      @Nullable Object loader, K key, V value, EntryOptions given) {
    return loader instanceof ValueOptions<?, ?> own
        ? requireNonNull(
            ((ValueOptions<K, V>) own).optionsFor(key, value, given),
            "optionsFor must not return null")
        : given;
  }

  /** Prepares the value of a key, which the loader has seen and may have changed. */
  @Nullable Write write(K shown, Object captured, @Nullable V value) {
    if (value == null) {
      return null;
    }
    EntryOptions chosen = optionsOf(loader, entries.intact(shown, captured), value, options);
    return entries.write(entries.intact(shown, captured), value, chosen);
  }

  /** Prepares the values of the keys that were asked for, and ignores the rest. */
  Map<Object, Write> writes(
      List<K> shown,
      List<Object> captured,
      @Nullable Map<? extends K, ? extends @Nullable V> found) {
    Map<Object, Write> writes = new HashMap<>();
    for (int index = 0; found != null && index < shown.size(); index++) {
      K key = shown.get(index);
      Object own = captured.get(index);
      V value = found.get(key);
      Write write = write(key, own, value == null && key != own ? found.get(own) : value);
      if (write != null) {
        writes.put(own, write);
      }
    }
    return writes;
  }

  /**
   * Returns values that stand in for a load that failed: the present or else the expired value of
   * every key. Returns null if the options allow none, or one key has neither.
   */
  static @Nullable Map<Object, Object> fallback(
      Store store, EntryOptions options, Collection<?> keys, Throwable failure) {
    if (options.staleFallback().orElse(Duration.ZERO).isZero()
        || failure instanceof Error
        || Failures.isInterruption(failure)) {
      return null;
    }
    Map<Object, Object> values = new HashMap<>();
    for (Object key : keys) {
      Object expired = store.expiredValue(key);
      Object value = expired == null ? store.getAtOnce(key) : expired;
      if (value == null) {
        return null;
      }
      values.put(key, value);
    }
    Background.log(
        System.Logger.Level.DEBUG, "A load failed, and an expired value is served", failure);
    return values;
  }
}
