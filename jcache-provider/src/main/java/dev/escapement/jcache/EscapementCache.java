package dev.escapement.jcache;

import dev.escapement.CacheStatistics;
import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/**
 * What a cache offers beyond JCache. Get it from {@link Cache#unwrap}. Only Escapement implements
 * this interface.
 *
 * <h2>Changing a running cache</h2>
 *
 * <ul>
 *   <li>{@code resize}, in the bound's unit: entries, weight or bytes - Present entries: Are
 *       evicted down to the bound before it returns. With a remote tier: Bounds this node's copies
 *   <li>Lifetime after a write - Present entries: Count it from their last write. With a remote
 *       tier: Entries in the tier keep their deadlines
 *   <li>Lifetime after an access - Present entries: Count it from their last use if that had set
 *       their deadline, or else from now. With a remote tier: The same, until a read extends them
 *   <li>Refresh - Present entries: Count it from their last write. If the cache had none, they get
 *       it with their next write. With a remote tier: Applies to new copies
 * </ul>
 *
 * <p>An entry that has expired stays so, and one with a lifetime or refresh in its {@code
 * EntryOptions} keeps that.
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
   * removed, during the load. The cache's writer is not called. If the loading caller is
   * interrupted, one of the others loads in its place.
   */
  default @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    return get(key, EntryOptions.defaults(), loader);
  }

  /** As {@link #get(Object, Function)}, with options for a value that is loaded. */
  @Nullable V get(K key, EntryOptions options, Function<? super K, ? extends @Nullable V> loader);

  /**
   * Returns the values of some keys in their order, with one call of the loader for those that are
   * neither present nor being loaded. Otherwise it is as {@link #get(Object, Function)}. Keys that
   * the loader leaves out are left out, and keys that it adds are ignored. It is called again for
   * keys whose load by another caller ends without a result that this one may use.
   */
  default Map<K, V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    return getAll(keys, EntryOptions.defaults(), loader);
  }

  /** As {@link #getAll(Iterable, Function)}, with options for the values that are loaded. */
  Map<K, V> getAll(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader);

  /**
   * As {@link #get(Object, Function)}, without blocking. The loader must not block either. Without
   * a remote tier it is called on this thread, unless it takes over from another caller.
   *
   * <p>Cancelling the future ends only this caller's wait. When all callers have left, the loader's
   * future is cancelled and the key is free.
   */
  default CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    return getAsync(key, EntryOptions.defaults(), loader);
  }

  /** As {@link #getAsync(Object, Function)}, with options for a value that is loaded. */
  CompletableFuture<@Nullable V> getAsync(
      K key,
      EntryOptions options,
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader);

  /**
   * As {@link #getAll(Iterable, Function)}, in the manner of {@link #getAsync(Object, Function)}.
   */
  default CompletableFuture<Map<K, V>> getAllAsync(
      Iterable<? extends K> keys,
      Function<
              ? super Set<K>,
              ? extends CompletionStage<? extends Map<? extends K, ? extends @Nullable V>>>
          loader) {
    return getAllAsync(keys, EntryOptions.defaults(), loader);
  }

  /** As {@link #getAllAsync(Iterable, Function)}, with options for the values that are loaded. */
  CompletableFuture<Map<K, V>> getAllAsync(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<
              ? super Set<K>,
              ? extends CompletionStage<? extends Map<? extends K, ? extends @Nullable V>>>
          loader);

  /**
   * Returns the key's value if a read has nothing else to do: no load, no refresh, no call of the
   * remote tier and, on an event loop, no use of the disk. That counts as a hit. Null counts as
   * nothing, so follow it with an ordinary read.
   */
  @Nullable V tryGet(K key);

  /**
   * Begins a load that the caller does by itself, on any thread. It shares nothing with other
   * callers and waits for none. Unlike a {@code put} after a miss, it cannot undo a removal that
   * came between.
   */
  PendingLoad<V> beginLoad(K key);

  /**
   * Begins a put that takes effect later, as at the end of a transaction. The key is removed now.
   * Of puts that overlap none is stored out of order: one that another write or a removal has come
   * between removes the key again, and so does one that is closed. The cache's writer is called by
   * the commit alone.
   */
  PendingWrite<V> beginPut(K key, V value, EntryOptions options);

  /**
   * As above, for a value that is known only later, such as after a commit. Its place among the
   * writes of its key is that of this call.
   */
  PendingLoad<V> beginPut(K key);

  /**
   * Replaces the key's value atomically with what the function makes of it, and returns that. Null
   * stands for no value, both ways. What the function throws is thrown unchanged, and changes
   * nothing. The cache's writer is called, and its loader is not. With a remote tier the function
   * may run again, as a processor may.
   */
  @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function);

  /**
   * Returns how long the key's entry has left; nothing if there is none or it does not expire. This
   * does not count as an access.
   */
  Optional<Duration> remainingLifetime(K key);

  /**
   * Says whether the remote tier answers and is in step with this node. Without a tier, it is true.
   */
  boolean isTierAvailable();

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

  /**
   * Changes the bound: the maximum weight or memory if the cache has one, and otherwise the maximum
   * size. With a remote tier it bounds the local copies, and is their {@code localSize} if that was
   * set. The new bound holds when this returns, and listeners hear of the evictions on this thread.
   *
   * @throws IllegalArgumentException if it is negative
   * @throws IllegalStateException if the cache shares its manager's memory
   */
  void resize(long maximum);

  /**
   * Changes the lifetime after a write. Present entries get it too, counted from their last write,
   * unless they have expired or have a lifetime of their own. That takes time in proportion to
   * their number. With a remote tier, it applies only to what this node writes from now on.
   *
   * @throws IllegalStateException if the cache has an expiry policy
   */
  void setExpireAfterWrite(Duration lifetime);

  /**
   * Changes the lifetime after a read or write, in the manner of {@link #setExpireAfterWrite}. For
   * a present entry it counts from the last use if that had set its deadline, and otherwise from
   * now. A read that overlaps this call may count under the earlier lifetime, or not at all.
   *
   * @throws IllegalStateException if the cache has an expiry policy
   */
  void setExpireAfterAccess(Duration lifetime);

  /**
   * Changes the age from which a read starts a reload. Present entries get it too, if they were
   * written under an earlier such age of the cache. With a remote tier, it applies to the local
   * copies that are made from now on.
   */
  void setRefreshAfterWrite(Duration age);

  /** Sets whether the loads from now on depend on the entries that they read of this cache. */
  void setDependencies(boolean enabled);

  /**
   * Returns what the hit rate would lately have been with other bounds. With a remote tier, it is
   * that of the local copies.
   *
   * @throws IllegalStateException unless the curve is {@linkplain
   *     EscapementConfiguration#setHitRateCurveEnabled enabled} or the cache shares its manager's
   *     memory
   */
  HitRateCurve hitRateCurve();

  /** Returns the counts so far. They stand still while statistics are switched off. */
  CacheStatistics statistics();
}
