package dev.escapement.hybrid;

import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import dev.escapement.tier.TierException;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * A local cache, with or without a remote tier behind it. It is thread-safe. Only Escapement
 * implements this interface.
 *
 * <p>Reads never fail for the remote tier: they fall back to the loader. A write or a removal that
 * does not reach the tier throws {@link TierException}. It holds on this node at once, and is sent
 * as a removal when the tier is back.
 *
 * <p>A write or a removal that does not block has taken effect when its future completes. Those
 * that concern one entry take effect in the order of their calls. Cancelling the future does not
 * stop one, and closing the cache waits for it.
 *
 * <p>Keys and tags are opaque, well-formed, non-empty text. Each caller gets its own copy of a
 * mutable value.
 *
 * <p>The bulk loader gets the keys that are not cached, here or in the remote tier, and that nobody
 * is loading. A key that it leaves out is absent from the result, and is not cached. A refresh
 * calls it for one key, and stale values are served only if every missing key has one.
 *
 * <p>{@code setAsync}, {@code removeAsync}, {@code removeTagAsync} and {@code removeTagsAsync}
 * check their arguments and copy the value at once, and call the tier in the background. Those that
 * concern one entry take effect in the order of their calls. A read or a blocking write can
 * overtake one whose future has not completed. Cancelling does not stop them, and {@code close}
 * waits for them.
 */
public interface HybridCache extends AutoCloseable {
  /** Returns a builder. Caches of one name share their entries in a remote tier. */
  static HybridCacheBuilder builder(String name) {
    return new HybridCacheBuilder(name);
  }

  /** Returns the cache's name. */
  String name();

  /**
   * As {@link #getOrCreate(String, Class, EntryOptions, Loader)}, with the cache's default options.
   */
  default <T> @Nullable T getOrCreate(
      String key, Class<T> type, Loader<? extends @Nullable T> loader) {
    return getOrCreate(key, type, EntryOptions.defaults(), loader);
  }

  /**
   * Returns the key's value from either tier, or else loads and stores it. Among all concurrent
   * callers on all nodes, one runs its loader and the others wait.
   *
   * <p>The loader runs on this thread, unless the caller may have to leave it behind: for a
   * refresh, a hard timeout, or a soft timeout with a stale value at hand. An interrupt ends only
   * this caller's wait.
   *
   * @throws LoadException for a loader's checked exception, the hard timeout or an interrupt
   */
  <T> @Nullable T getOrCreate(
      String key, Class<T> type, EntryOptions options, Loader<? extends @Nullable T> loader);

  /** As {@link #getOrCreate(String, Class, EntryOptions, Loader)}, for a generic type. */
  <T> @Nullable T getOrCreate(
      String key, TypeRef<T> type, EntryOptions options, Loader<? extends @Nullable T> loader);

  /** As {@link #getOrCreate(String, Class, EntryOptions, Loader)}, with state for the loader. */
  <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader);

  /** As {@link #getOrCreate(String, TypeRef, EntryOptions, Loader)}, with state for the loader. */
  <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader);

  /**
   * As {@link #getOrCreateAsync(String, Class, EntryOptions, Loader)}, with the cache's default
   * options.
   */
  default <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key, Class<T> type, Loader<? extends CompletionStage<? extends @Nullable T>> loader) {
    return getOrCreateAsync(key, type, EntryOptions.defaults(), loader);
  }

  /**
   * As {@link #getOrCreate(String, Class, EntryOptions, Loader)}, without blocking. The loader must
   * not block either. Cancelling the future ends only this caller's wait; when all callers have
   * left, the loader's future is cancelled and the key is free.
   */
  <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader);

  /** As {@link #getOrCreateAsync(String, Class, EntryOptions, Loader)}, for a generic type. */
  <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader);

  /**
   * As {@link #getOrCreateAsync(String, Class, EntryOptions, Loader)}, with state for the loader.
   */
  <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader);

  /**
   * As {@link #getOrCreateAsync(String, TypeRef, EntryOptions, Loader)}, with state for the loader.
   */
  <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader);

  /**
   * As {@link #getAllOrCreate(Collection, Class, EntryOptions, BulkLoader)}, with the cache's
   * default options.
   */
  default <T> Map<String, @Nullable T> getAllOrCreate(
      Collection<String> keys, Class<T> type, BulkLoader<? extends @Nullable T> loader) {
    return getAllOrCreate(keys, type, EntryOptions.defaults(), loader);
  }

  /**
   * As {@link #getOrCreate(String, Class, EntryOptions, Loader)}, for several keys. The loader gets
   * those that neither tier has and that nobody is loading. It is called again only for keys whose
   * load by another caller comes to nothing. Stale values are served only if each missing key has
   * one.
   *
   * @return the values in the order of the keys, without those that the loader has left out
   */
  <T> Map<String, @Nullable T> getAllOrCreate(
      Collection<String> keys,
      Class<T> type,
      EntryOptions options,
      BulkLoader<? extends @Nullable T> loader);

  /**
   * As {@link #getAllOrCreate(Collection, Class, EntryOptions, BulkLoader)}, for a generic type.
   */
  <T> Map<String, @Nullable T> getAllOrCreate(
      Collection<String> keys,
      TypeRef<T> type,
      EntryOptions options,
      BulkLoader<? extends @Nullable T> loader);

  /** Returns the key's entry from either tier, without loading. */
  default <T> Optional<HybridEntry<T>> get(String key, Class<T> type) {
    return get(key, type, EntryOptions.defaults());
  }

  /** Returns the key's entry from the tiers that the options allow, without loading. */
  <T> Optional<HybridEntry<T>> get(String key, Class<T> type, EntryOptions options);

  /** As {@link #get(String, Class, EntryOptions)}, for a generic type. */
  <T> Optional<HybridEntry<T>> get(String key, TypeRef<T> type, EntryOptions options);

  /** As {@link #get(String, Class)}, without blocking. */
  default <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(String key, Class<T> type) {
    return getAsync(key, type, EntryOptions.defaults());
  }

  /** As {@link #get(String, Class, EntryOptions)}, without blocking. */
  <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(
      String key, Class<T> type, EntryOptions options);

  /** As {@link #get(String, TypeRef, EntryOptions)}, without blocking. */
  <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(
      String key, TypeRef<T> type, EntryOptions options);

  /** As {@link #set(String, Class, Object, EntryOptions)}, with the cache's default options. */
  default <T> void set(String key, Class<T> type, @Nullable T value) {
    set(key, type, value, EntryOptions.defaults());
  }

  /**
   * Stores a value, which wins over any load in flight.
   *
   * @throws IllegalArgumentException if it is too large, or cannot be copied or serialized; nothing
   *     has changed
   */
  <T> void set(String key, Class<T> type, @Nullable T value, EntryOptions options);

  /** As {@link #set(String, Class, Object, EntryOptions)}, for a generic type. */
  <T> void set(String key, TypeRef<T> type, @Nullable T value, EntryOptions options);

  /** As {@link #set(String, Class, Object)}, without blocking. */
  default <T> CompletableFuture<@Nullable Void> setAsync(
      String key, Class<T> type, @Nullable T value) {
    return setAsync(key, type, value, EntryOptions.defaults());
  }

  /**
   * As {@link #set(String, Class, Object, EntryOptions)}, without blocking. The value is checked
   * and copied before this returns.
   */
  <T> CompletableFuture<@Nullable Void> setAsync(
      String key, Class<T> type, @Nullable T value, EntryOptions options);

  /** As {@link #setAsync(String, Class, Object, EntryOptions)}, for a generic type. */
  <T> CompletableFuture<@Nullable Void> setAsync(
      String key, TypeRef<T> type, @Nullable T value, EntryOptions options);

  /** Removes a key on every node. No load that is in flight for it is stored. */
  default void remove(String key) {
    remove(Collections.singleton(key));
  }

  /** Removes keys, as {@link #remove(String)} does. */
  void remove(Collection<String> keys);

  /** As {@link #remove(String)}, without blocking. */
  default CompletableFuture<@Nullable Void> removeAsync(String key) {
    return removeAsync(Collections.singleton(key));
  }

  /** As {@link #remove(Collection)}, without blocking. */
  CompletableFuture<@Nullable Void> removeAsync(Collection<String> keys);

  /**
   * Removes every entry with the tag, on every node. No load in flight whose value has it is
   * stored.
   */
  default void removeTag(String tag) {
    removeTags(Collections.singleton(tag));
  }

  /** Removes every entry that has one or more of the tags, as {@link #removeTag} does. */
  void removeTags(Collection<String> tags);

  /** As {@link #removeTag}, without blocking. */
  default CompletableFuture<@Nullable Void> removeTagAsync(String tag) {
    return removeTagsAsync(Collections.singleton(tag));
  }

  /** As {@link #removeTags}, without blocking. */
  CompletableFuture<@Nullable Void> removeTagsAsync(Collection<String> tags);

  /** Removes every entry, on every node. */
  void clear();

  /**
   * Says whether the remote tier answers and is in step with this node. Without a tier, it is true.
   */
  boolean isTierAvailable();

  /**
   * Returns what the local hit rate would lately have been with other bounds.
   *
   * @throws IllegalStateException unless the curve is {@linkplain HybridCacheBuilder#hitRateCurve
   *     enabled} or the cache shares a manager's memory
   */
  HitRateCurve hitRateCurve();

  /** Returns the counts so far. */
  HybridStatistics statistics();

  /** Drops the local copies and fails the callers that wait. The remote tier keeps its entries. */
  @Override
  void close();
}
