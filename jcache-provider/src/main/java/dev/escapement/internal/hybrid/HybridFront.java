package dev.escapement.internal.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.BulkLoader;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.hybrid.Loader;
import dev.escapement.hybrid.StatefulLoader;
import dev.escapement.hybrid.TypeRef;
import dev.escapement.internal.Beans;
import dev.escapement.internal.Resources;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.tiering.CacheTier;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/** A hybrid cache as users see it: the hit path, and the way to each other part. */
@SuppressWarnings(
    "unchecked") // A value is checked against its Type, or made by that type's serializer.
public final class HybridFront implements HybridCache {
  private static final Duration REFRESH_PAUSE = Duration.ofSeconds(1);

  private final Resources resources;
  private final HybridState shared;
  final Engine engine;
  private final QuantizedClock clock;
  private final @Nullable CacheTier tiering;
  private final boolean localByDefault;
  private final EntryLookups lookups;
  private final HybridWrites writes;
  private final OptionWarnings idleOptions;

  /** Makes a cache, or else leaves nothing open. */
  public static HybridCache open(HybridSettings settings) {
    Resources resources = new Resources();
    try {
      HybridFront cache = new HybridFront(new HybridState(settings, resources), resources);
      if (settings.management()) {
        ObjectName bean =
            Beans.register(
                "dev.escapement:type=HybridCache,name=" + Beans.sanitize(settings.name()),
                new HybridStatisticsBean(cache::statistics));
        resources.onClose(() -> Beans.unregister(bean));
      }
      if (cache.tiering != null) {
        cache.tiering.awaitConnected(settings.connectWait());
      }
      return cache;
    } catch (Throwable failure) {
      resources.close();
      throw failure;
    }
  }

  private HybridFront(HybridState shared, Resources resources) {
    this.resources = resources;
    this.shared = shared;
    engine = shared.engine;
    clock = shared.clock;
    tiering = shared.tiering;
    localByDefault = shared.settings.defaults().localTier().orElse(true);
    lookups = new EntryLookups(shared);
    writes = new HybridWrites(shared);
    resources.onClose(writes::awaitPending);
    idleOptions = new OptionWarnings(shared.settings);
  }

  @Override
  public String name() {
    return shared.settings.name();
  }

  /**
   * The hit path. Returns {@link CopyConverter#MISS} if there is anything more to do than to serve
   * a copy.
   */
  private @Nullable Object hit(String key, Type type, EntryOptions options, Object loader) {
    requireNonNull(loader, "loader must not be null");
    Optional<Boolean> local = options.localTier();
    if ((local.isPresent() ? local.get() : localByDefault)
        && (tiering == null || tiering.isTrusted())
        && engine.get(requireNonNull(key, "a key must not be null"), null) instanceof LocalCopy copy
        && !clock.hasPassed(copy.checkAt)) {
      return serve(copy, key, type);
    }
    return CopyConverter.MISS;
  }

  private @Nullable Object serve(LocalCopy copy, String key, Type type) {
    Object frozen = copy.frozen;
    Object value =
        copy.type == type && frozen != null
            ? Snapshot.thaw(frozen)
            : shared.copies.valueOf(copy, key, type);
    if (value != CopyConverter.MISS) {
      shared.metrics.localHit(copy);
    }
    return value;
  }

  private KeyRequest request(String key, Type type, EntryOptions options) {
    shared.checkOpen();
    KeyRequest request =
        new KeyRequest(
            shared.settings, key, type, requireNonNull(options, "options must not be null"));
    idleOptions.check(request);
    return request;
  }

  /** Serves a copy that is due for a refresh, or else counts a miss. */
  private @Nullable Object hitAndRefresh(KeyRequest request, WaitingCaller caller) {
    LocalCopy copy = shared.localCopy(request);
    Object value =
        copy != null && shared.isFresh(copy)
            ? serve(copy, request.key, request.type)
            : CopyConverter.MISS;
    if (copy == null || value == CopyConverter.MISS) {
      shared.metrics.localMisses.increment();
      return CopyConverter.MISS;
    }
    long due = copy.checkAt;
    if (due < copy.freshUntil
        && clock.hasPassed(due)
        && copy.postponeRefresh(due, clock.deadlineAfter(REFRESH_PAUSE))) {
      caller.refresh();
    }
    return value;
  }

  private @Nullable Object miss(String key, Type type, EntryOptions options, Loader<?> loader) {
    KeyRequest request = request(key, type, options);
    WaitingCaller caller = new WaitingCaller(shared, request, new CallersLoader(loader, false));
    shared.regainTrust(request);
    Object value = hitAndRefresh(request, caller);
    return value == CopyConverter.MISS ? caller.await() : value;
  }

  private <T> CompletableFuture<@Nullable T> missAsync(
      String key, Type type, EntryOptions options, Loader<?> loader) {
    KeyRequest request = request(key, type, options);
    WaitingCaller caller = new WaitingCaller(shared, request, new CallersLoader(loader, true));
    if (shared.awaitsTrust(request)) {
      return (CompletableFuture<@Nullable T>)
          caller.startAfter(
              () -> {
                shared.regainTrust(request);
                return hitAndRefresh(request, caller);
              });
    }
    Object value = hitAndRefresh(request, caller);
    return value == CopyConverter.MISS
        ? (CompletableFuture<@Nullable T>) caller.start()
        : done(value);
  }

  private static <T> CompletableFuture<@Nullable T> done(@Nullable Object value) {
    CompletableFuture<@Nullable T> future = new CompletableFuture<>();
    future.complete((T) value);
    return future;
  }

  private static <S extends @Nullable Object> Loader<@Nullable Object> bind(
      S state, StatefulLoader<S, ?> loader) {
    return context -> loader.load(state, context);
  }

  @Override
  public <T> @Nullable T getOrCreate(
      String key, Class<T> type, EntryOptions options, Loader<? extends @Nullable T> loader) {
    Object value = hit(key, type, options, loader);
    return value != CopyConverter.MISS ? (T) value : (T) miss(key, type, options, loader);
  }

  @Override
  public <T> @Nullable T getOrCreate(
      String key, TypeRef<T> type, EntryOptions options, Loader<? extends @Nullable T> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != CopyConverter.MISS ? (T) value : (T) miss(key, type.type(), options, loader);
  }

  @Override
  public <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader) {
    Object value = hit(key, type, options, loader);
    return value != CopyConverter.MISS
        ? (T) value
        : (T) miss(key, type, options, bind(state, loader));
  }

  @Override
  public <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != CopyConverter.MISS
        ? (T) value
        : (T) miss(key, type.type(), options, bind(state, loader));
  }

  @Override
  public <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type, options, loader);
    return value != CopyConverter.MISS ? done(value) : missAsync(key, type, options, loader);
  }

  @Override
  public <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != CopyConverter.MISS ? done(value) : missAsync(key, type.type(), options, loader);
  }

  @Override
  public <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type, options, loader);
    return value != CopyConverter.MISS
        ? done(value)
        : missAsync(key, type, options, bind(state, loader));
  }

  @Override
  public <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != CopyConverter.MISS
        ? done(value)
        : missAsync(key, type.type(), options, bind(state, loader));
  }

  @Override
  public <T> Map<String, @Nullable T> getAllOrCreate(
      Collection<String> keys,
      Class<T> type,
      EntryOptions options,
      BulkLoader<? extends @Nullable T> loader) {
    return (Map<String, @Nullable T>) getAll(keys, type, options, loader);
  }

  @Override
  public <T> Map<String, @Nullable T> getAllOrCreate(
      Collection<String> keys,
      TypeRef<T> type,
      EntryOptions options,
      BulkLoader<? extends @Nullable T> loader) {
    return (Map<String, @Nullable T>) getAll(keys, type.type(), options, loader);
  }

  private Map<String, @Nullable Object> getAll(
      Collection<String> keys, Type type, EntryOptions options, BulkLoader<?> loader) {
    shared.checkOpen();
    CallersLoader forRefresh =
        BulkLoad.forOneKey(requireNonNull(loader, "loader must not be null"));
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    Map<String, KeyRequest> missing = new LinkedHashMap<>();
    for (KeyRequest request :
        keys.stream().distinct().map(key -> request(key, type, options)).toList()) {
      shared.regainTrust(request);
      Object value = hitAndRefresh(request, new WaitingCaller(shared, request, forRefresh));
      values.put(request.key, value);
      if (value == CopyConverter.MISS) {
        missing.put(request.key, request);
      }
    }
    if (!missing.isEmpty()) {
      values.putAll(new BulkLoad(shared, missing, loader).await());
      values.values().removeIf(value -> value == CopyConverter.MISS);
    }
    return values;
  }

  @Override
  public <T> Optional<HybridEntry<T>> get(String key, Class<T> type, EntryOptions options) {
    return lookups.get(request(key, type, options));
  }

  @Override
  public <T> Optional<HybridEntry<T>> get(String key, TypeRef<T> type, EntryOptions options) {
    return lookups.get(request(key, type.type(), options));
  }

  @Override
  public <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(
      String key, Class<T> type, EntryOptions options) {
    return lookups.start(request(key, type, options));
  }

  @Override
  public <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(
      String key, TypeRef<T> type, EntryOptions options) {
    return lookups.start(request(key, type.type(), options));
  }

  @Override
  public <T> void set(String key, Class<T> type, @Nullable T value, EntryOptions options) {
    writes.set(request(key, type, options), value).action().run();
  }

  @Override
  public <T> void set(String key, TypeRef<T> type, @Nullable T value, EntryOptions options) {
    writes.set(request(key, type.type(), options), value).action().run();
  }

  @Override
  public <T> CompletableFuture<@Nullable Void> setAsync(
      String key, Class<T> type, @Nullable T value, EntryOptions options) {
    return writes.start(writes.set(request(key, type, options), value));
  }

  @Override
  public <T> CompletableFuture<@Nullable Void> setAsync(
      String key, TypeRef<T> type, @Nullable T value, EntryOptions options) {
    return writes.start(writes.set(request(key, type.type(), options), value));
  }

  @Override
  public void remove(Collection<String> keys) {
    writes.remove(keys).action().run();
  }

  @Override
  public CompletableFuture<@Nullable Void> removeAsync(Collection<String> keys) {
    return writes.start(writes.remove(keys));
  }

  @Override
  public void removeTags(Collection<String> tags) {
    writes.removeTags(tags).action().run();
  }

  @Override
  public CompletableFuture<@Nullable Void> removeTagsAsync(Collection<String> tags) {
    return writes.start(writes.removeTags(tags));
  }

  @Override
  public void clear() {
    writes.clear();
  }

  @Override
  public boolean isTierAvailable() {
    return tiering == null || tiering.isAvailable();
  }

  @Override
  public HybridCounters.Counts statistics() {
    return shared.metrics.snapshot(
        engine.counters().evictions.sum(), tiering == null ? 0 : tiering.pendingInvalidations());
  }

  @Override
  public void close() {
    resources.close();
  }

  @Override
  public String toString() {
    return "HybridCache[" + name() + "]";
  }
}
