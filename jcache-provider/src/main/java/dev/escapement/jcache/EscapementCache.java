package dev.escapement.jcache;

import dev.escapement.CacheStatistics;
import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import java.util.Collection;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/**
 * What a cache offers beyond JCache. Get it from {@link Cache#unwrap}. Only Escapement implements
 * this interface.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public interface EscapementCache<K, V> extends Cache<K, V> {
  /** As {@link #put(Object, Object)}, with a lifetime or tags for this value. */
  void put(K key, V value, EntryOptions options);

  /**
   * Returns the key's value, and loads it if there is none. However many callers miss at once, one
   * of them runs its loader, on its own thread, and the others wait for that result.
   *
   * <p>What the loader throws reaches all of them unchanged. A null result is returned and not
   * stored. A result is not stored either if the key was written or removed, or one of its tags was
   * removed, during the load. The cache's writer is not called.
   */
  @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader);

  /** As {@link #get(Object, Function)}, with a lifetime or tags for a value that is loaded. */
  @Nullable V get(K key, EntryOptions options, Function<? super K, ? extends @Nullable V> loader);

  /** Returns the tags and times of the key's entry. This does not count as an access. */
  Optional<EntryMetadata> metadata(K key);

  /**
   * Removes every entry with the tag, at once and in constant time. A load that is in flight and
   * whose value has the tag is not stored. Listeners hear of the entries soon afterwards; the
   * cache's writer is not called.
   */
  void removeTag(String tag);

  /** Removes every entry that has one or more of the tags, as {@link #removeTag} does. */
  void removeTags(Collection<String> tags);

  /**
   * Tests every entry, and removes those that match. No load that is in flight is stored, since its
   * value cannot be tested. The cache's writer is not called.
   *
   * @return how many entries were removed
   */
  long removeIf(BiPredicate<? super K, ? super V> condition);

  /**
   * Returns the number of entries in this JVM. First it drops those that have expired or lost a
   * tag, which listeners hear of on this thread.
   */
  long size();

  /** Returns the counts so far. They stand still while statistics are switched off. */
  CacheStatistics statistics();
}
