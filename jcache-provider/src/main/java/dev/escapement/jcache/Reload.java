package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.internal.store.Aging;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * How to refresh an entry, for a reader that brings more than a plain function.
 *
 * @param options the reader's, if they have an aging of their own; otherwise the entry's apply
 * @param user the reader's loader, which may give options for its values
 */
record Reload<K, V>(
    Function<K, @Nullable V> function, Object user, @Nullable EntryOptions options, Aging aging)
    implements Function<K, @Nullable V>, ValueOptions<K, V>, Aging.Source {
  static <K, V> Reload<K, V> of(
      EntryConverter<K, V> entries,
      EntryOptions options,
      Object user,
      Function<K, @Nullable V> function) {
    return new Reload<>(
        function, user, EntryConverter.hasAging(options) ? options : null, entries.aging(options));
  }

  @Override
  public @Nullable V apply(K key) {
    return function.apply(key);
  }

  @Override
  public EntryOptions optionsFor(K key, V value, EntryOptions given) {
    return LoadedValues.optionsOf(user, key, value, given);
  }
}
