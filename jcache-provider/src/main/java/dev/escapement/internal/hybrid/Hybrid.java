package dev.escapement.internal.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.hybrid.Loader;
import dev.escapement.hybrid.StatefulLoader;
import dev.escapement.hybrid.TypeRef;
import dev.escapement.internal.Beans;
import dev.escapement.internal.Resources;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.tier.TierException;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/** A hybrid cache as users see it: the hit path, and the writes. */
@SuppressWarnings(
    "unchecked") // A value is checked against its Type, or made by that type's serializer.
public final class Hybrid implements HybridCache {
  private static final Duration REFRESH_PAUSE = Duration.ofSeconds(1);

  private final Resources resources;
  private final Parts parts;
  final Engine engine;
  private final QuantizedClock clock;
  private final @Nullable Tiering tiering;
  private final boolean localByDefault;

  /** Makes a cache, or else leaves nothing open. */
  public static HybridCache open(HybridSettings settings) {
    Resources resources = new Resources();
    try {
      Hybrid cache = new Hybrid(new Parts(settings, resources), resources);
      if (settings.management()) {
        ObjectName bean =
            Beans.register(
                "dev.escapement:type=HybridCache,name=" + Beans.sanitize(settings.name()),
                new StatisticsBean(cache::statistics));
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

  private Hybrid(Parts parts, Resources resources) {
    this.resources = resources;
    this.parts = parts;
    engine = parts.engine;
    clock = parts.clock;
    tiering = parts.tiering;
    localByDefault = parts.settings.defaults().localTier().orElse(true);
  }

  @Override
  public String name() {
    return parts.settings.name();
  }

  /**
   * The hit path. Returns {@link Copies#MISS} if there is anything more to do than to serve a copy.
   */
  private @Nullable Object hit(String key, Type type, EntryOptions options, Object loader) {
    requireNonNull(loader, "loader must not be null");
    Optional<Boolean> local = options.localTier();
    if ((local.isPresent() ? local.get() : localByDefault)
        && (tiering == null || tiering.isTrusted())
        && engine.get(requireNonNull(key, "a key must not be null"), null) instanceof Copy copy
        && !clock.hasPassed(copy.checkAt)) {
      return serve(copy, key, type);
    }
    return Copies.MISS;
  }

  private @Nullable Object serve(Copy copy, String key, Type type) {
    Object frozen = copy.frozen;
    Object value =
        copy.type == type && frozen != null
            ? Snapshot.thaw(frozen)
            : parts.copies.valueOf(copy, key, type);
    if (value != Copies.MISS) {
      parts.metrics.localHit(copy);
    }
    return value;
  }

  private Request request(String key, Type type, EntryOptions options) {
    parts.checkOpen();
    return new Request(
        parts.settings, key, type, requireNonNull(options, "options must not be null"));
  }

  /** Serves a copy that is due for a refresh, or else counts a miss. */
  private @Nullable Object hitAndRefresh(Request request, Caller caller) {
    Copy copy = parts.localCopy(request);
    Object value =
        copy != null && parts.isFresh(copy) ? serve(copy, request.key, request.type) : Copies.MISS;
    if (copy == null || value == Copies.MISS) {
      parts.metrics.localMisses.increment();
      return Copies.MISS;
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
    Request request = request(key, type, options);
    Caller caller = new Caller(parts, request, new Source(loader, false));
    Object value = hitAndRefresh(request, caller);
    return value == Copies.MISS ? caller.await() : value;
  }

  private <T> CompletableFuture<@Nullable T> missAsync(
      String key, Type type, EntryOptions options, Loader<?> loader) {
    Request request = request(key, type, options);
    Caller caller = new Caller(parts, request, new Source(loader, true));
    Object value = hitAndRefresh(request, caller);
    return value == Copies.MISS ? (CompletableFuture<@Nullable T>) caller.start() : done(value);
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
    return value != Copies.MISS ? (T) value : (T) miss(key, type, options, loader);
  }

  @Override
  public <T> @Nullable T getOrCreate(
      String key, TypeRef<T> type, EntryOptions options, Loader<? extends @Nullable T> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != Copies.MISS ? (T) value : (T) miss(key, type.type(), options, loader);
  }

  @Override
  public <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader) {
    Object value = hit(key, type, options, loader);
    return value != Copies.MISS ? (T) value : (T) miss(key, type, options, bind(state, loader));
  }

  @Override
  public <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != Copies.MISS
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
    return value != Copies.MISS ? done(value) : missAsync(key, type, options, loader);
  }

  @Override
  public <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != Copies.MISS ? done(value) : missAsync(key, type.type(), options, loader);
  }

  @Override
  public <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type, options, loader);
    return value != Copies.MISS ? done(value) : missAsync(key, type, options, bind(state, loader));
  }

  @Override
  public <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != Copies.MISS
        ? done(value)
        : missAsync(key, type.type(), options, bind(state, loader));
  }

  @Override
  public <T> Optional<HybridEntry<T>> get(String key, Class<T> type, EntryOptions options) {
    return get(request(key, type, options));
  }

  @Override
  public <T> Optional<HybridEntry<T>> get(String key, TypeRef<T> type, EntryOptions options) {
    return get(request(key, type.type(), options));
  }

  private <T> Optional<HybridEntry<T>> get(Request request) {
    Copy copy = parts.localCopy(request);
    Object value =
        copy != null && parts.isFresh(copy) ? serve(copy, request.key, request.type) : Copies.MISS;
    if (copy != null && value != Copies.MISS) {
      return Optional.of(parts.copies.entry(copy, (T) value));
    }
    parts.metrics.localMisses.increment();
    if (tiering == null || !request.usesRemote()) {
      return Optional.empty();
    }
    List<HybridEntry<T>> found = new ArrayList<>(1);
    try {
      tiering.fetch(
          request.key,
          entry -> {
            Copies.Fetched fetched = parts.copies.fetched(request, entry);
            if (fetched == null) {
              return null;
            }
            parts.metrics.remoteHit(fetched.copy());
            found.add(parts.copies.entry(fetched.copy(), (T) fetched.value()));
            return request.usesLocal() ? parts.copies.write(request, fetched.copy()) : null;
          });
    } catch (TierException counted) {
      // A read of a tier that is down is a miss.
    }
    parts.metrics.remoteMisses.add(1 - found.size());
    return found.stream().findAny();
  }

  @Override
  public <T> void set(String key, Class<T> type, @Nullable T value, EntryOptions options) {
    set(request(key, type, options), value);
  }

  @Override
  public <T> void set(String key, TypeRef<T> type, @Nullable T value, EntryOptions options) {
    set(request(key, type.type(), options), value);
  }

  private void set(Request request, @Nullable Object value) {
    Copies.Prepared prepared = parts.copies.prepare(request, value, request.expiry(), request.tags);
    String complaint = parts.copies.complaintOfSize(request, prepared);
    if (complaint != null) {
      parts.metrics.oversized.add(complaint, null);
      throw new IllegalArgumentException(complaint);
    }
    if (tiering != null && request.usesRemote()) {
      tiering.put(
          request.key,
          prepared.draft().get(),
          () -> request.usesLocal() ? parts.copies.write(request, prepared.copy()) : null);
    } else if (request.usesLocal()) {
      engine.updates().put(request.key, parts.copies.write(request, prepared.copy()));
    } else {
      engine.updates().remove(request.key);
    }
  }

  @Override
  public void remove(Collection<String> keys) {
    parts.checkOpen();
    List<String> checked = keys.stream().map(key -> parts.settings.checked("a key", key)).toList();
    if (tiering == null) {
      checked.forEach(engine.updates()::remove);
    } else {
      tiering.remove(checked);
    }
  }

  @Override
  public void removeTags(Collection<String> tags) {
    parts.checkOpen();
    Set<String> checked = parts.settings.checkedTags(tags);
    if (tiering == null) {
      checked.forEach(engine::removeTag);
    } else {
      tiering.removeTags(checked);
    }
  }

  @Override
  public void clear() {
    parts.checkOpen();
    if (tiering == null) {
      engine.removeAll(RemovalCause.CLEARED);
    } else {
      tiering.clear();
    }
  }

  @Override
  public boolean isTierAvailable() {
    return tiering == null || tiering.isAvailable();
  }

  @Override
  public Metrics.Counts statistics() {
    return parts.metrics.snapshot(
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
