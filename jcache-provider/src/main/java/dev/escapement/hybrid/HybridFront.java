package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.CallerContext;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import dev.escapement.RemovalCause;
import dev.escapement.internal.Checks;
import dev.escapement.internal.DistinctKeys;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.CallerScope;
import dev.escapement.internal.core.HeldPut;
import dev.escapement.internal.core.OrderedWrites;
import dev.escapement.internal.core.OrderedWrites.Checked;
import dev.escapement.internal.core.Reads;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.entry.TypedCodec;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.load.Source;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A hybrid cache as users see it: it checks each call, and translates it for the core. */
@SuppressWarnings(
    "unchecked") // A value is checked against its Type, or made by that type's serializer.
final class HybridFront implements HybridCache, CacheGroup.Joiner {
  private final CacheCore<String, Object> core;
  private final Reads<String, Object> reads;
  private final TypedCodecs codecs;
  private final OrderedWrites background;

  HybridFront(CacheCore<String, Object> core, TypedCodecs codecs, OrderedWrites background) {
    this.core = core;
    this.reads = core.reads;
    this.codecs = codecs;
    this.background = background;
  }

  @Override
  public CacheCore<?, ?> core() {
    return core;
  }

  @Override
  public String name() {
    return core.name;
  }

  /** The hit path. Returns null if there is anything more to do than to serve a value. */
  private @Nullable Object hit(String key, Type type, EntryOptions options, Object loader) {
    requireNonNull(loader, "loader must not be null");
    String own = stored(requireNonNull(key, "a key must not be null"));
    Object stored = reads.atOnce(own, requireNonNull(options, "options must not be null"));
    Object value = stored == null ? null : TypedCodec.thawIfOf(type, stored);
    if (value != null) {
      reads.countHit(own);
    }
    return value;
  }

  private @Nullable String tenant() {
    return core.callers.context.tenant();
  }

  private String stored(String key) {
    return core.callers == CallerScope.NONE ? key : CallerScope.keyOf(tenant(), key);
  }

  /** Returns the form in which the caller's key is stored. */
  private String checked(String key) {
    core.loads.checkOpen();
    return stored(core.entries.checked("a key", Checks.notEmpty("a key", key)));
  }

  private List<String> checked(Collection<String> keys) {
    List<String> distinct = DistinctKeys.of(keys);
    distinct.replaceAll(this::checked);
    return distinct;
  }

  private Request request(Type type, EntryOptions options, @Nullable Source source) {
    return core.loads.request(
        CallerScope.optionsOf(tenant(), options), codecs.of(type, core), source);
  }

  private @Nullable Object miss(String key, Type type, EntryOptions options, Loader<?> loader) {
    return reads.get(
        checked(key),
        request(type, options, new HybridSource(Source.Shape.ONE, loader, key, core)));
  }

  private <T> CompletableFuture<@Nullable T> missAsync(
      String key, Type type, EntryOptions options, Loader<?> loader) {
    return (CompletableFuture<@Nullable T>)
        reads.getAsync(
            checked(key),
            request(type, options, new HybridSource(Source.Shape.ONE_LATER, loader, key, core)));
  }

  private static <T> CompletableFuture<@Nullable T> done(Object value) {
    return CompletableFuture.<@Nullable T>completedFuture((T) value);
  }

  private static <S extends @Nullable Object> Loader<@Nullable Object> bind(
      S state, StatefulLoader<S, ?> loader) {
    return context -> loader.load(state, context);
  }

  @Override
  public <T> @Nullable T getOrCreate(
      String key, Class<T> type, EntryOptions options, Loader<? extends @Nullable T> loader) {
    Object value = hit(key, type, options, loader);
    return value != null ? (T) value : (T) miss(key, type, options, loader);
  }

  @Override
  public <T> @Nullable T getOrCreate(
      String key, TypeRef<T> type, EntryOptions options, Loader<? extends @Nullable T> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != null ? (T) value : (T) miss(key, type.type(), options, loader);
  }

  @Override
  public <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader) {
    Object value = hit(key, type, options, loader);
    return value != null ? (T) value : (T) miss(key, type, options, bind(state, loader));
  }

  @Override
  public <S extends @Nullable Object, T> @Nullable T getOrCreate(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends @Nullable T> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != null ? (T) value : (T) miss(key, type.type(), options, bind(state, loader));
  }

  @Override
  public <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type, options, loader);
    return value != null ? done(value) : missAsync(key, type, options, loader);
  }

  @Override
  public <T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      Loader<? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != null ? done(value) : missAsync(key, type.type(), options, loader);
  }

  @Override
  public <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      Class<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type, options, loader);
    return value != null ? done(value) : missAsync(key, type, options, bind(state, loader));
  }

  @Override
  public <S extends @Nullable Object, T> CompletableFuture<@Nullable T> getOrCreateAsync(
      String key,
      TypeRef<T> type,
      EntryOptions options,
      S state,
      StatefulLoader<S, ? extends CompletionStage<? extends @Nullable T>> loader) {
    Object value = hit(key, type.type(), options, loader);
    return value != null ? done(value) : missAsync(key, type.type(), options, bind(state, loader));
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
    core.loads.checkOpen();
    List<String> distinct = checked(keys);
    Source source =
        new HybridSource(
            Source.Shape.MANY, loader, distinct.isEmpty() ? "" : distinct.get(0), core);
    Map<String, @Nullable Object> found = reads.getAll(distinct, request(type, options, source));
    if (core.callers == CallerScope.NONE) {
      return found;
    }
    String tenant = tenant();
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    found.forEach((key, value) -> values.put(CallerScope.plain(tenant, key), value));
    return values;
  }

  private <T> Optional<HybridEntry<T>> find(String key, Type type, EntryOptions options) {
    Request request = request(type, options, null);
    String own = checked(key);
    return FoundEntry.of(core, tenant(), own, reads.find(own, request), request.codec);
  }

  private <T> CompletableFuture<Optional<HybridEntry<T>>> findAsync(
      String key, Type type, EntryOptions options) {
    Request request = request(type, options, null);
    String own = checked(key);
    String tenant = tenant();
    return reads.findAsync(
        own, request, stored -> FoundEntry.of(core, tenant, own, stored, request.codec));
  }

  private Checked setting(String given, Type type, @Nullable Object value, EntryOptions options) {
    String key = checked(given);
    EntryRules rules = core.entries.rules(CallerScope.optionsOf(tenant(), options));
    TypedCodec codec = codecs.of(type, core);
    try {
      Write write = core.entries.write(key, value, rules, codec);
      Function<Write, HeldPut> held = core.callers.holding(core, key);
      return new Checked(
          List.of(key),
          Set.of(),
          held == null
              ? () -> core.writes.put(key, write)
              : () -> {
                var unused = held.apply(write);
              });
    } catch (RuntimeException refusal) {
      if (!core.store.isRemote()) {
        throw refusal;
      }
      return new Checked(
          List.of(key),
          Set.of(),
          () -> {
            throw core.store.withoutOldValues(List.of(key), refusal);
          });
    }
  }

  private Checked removing(Collection<String> keys) {
    core.loads.checkOpen();
    List<Object> checked = Collections.unmodifiableList(checked(keys));
    checked.forEach(key -> core.callers.removingKey(core, (String) key));
    return new Checked(checked, Set.of(), () -> core.store.removeAll(checked));
  }

  private Checked removingTags(Collection<String> tags) {
    core.loads.checkOpen();
    Set<String> checked =
        core.callers.removingTags(
            core.name, core.entries.checked(Checks.tags(tags)), core.store::removeTags);
    return new Checked(List.of(), checked, () -> core.store.removeTags(checked));
  }

  @Override
  public <T> Optional<HybridEntry<T>> get(String key, Class<T> type, EntryOptions options) {
    return find(key, type, options);
  }

  @Override
  public <T> Optional<HybridEntry<T>> get(String key, TypeRef<T> type, EntryOptions options) {
    return find(key, type.type(), options);
  }

  @Override
  public <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(
      String key, Class<T> type, EntryOptions options) {
    return findAsync(key, type, options);
  }

  @Override
  public <T> CompletableFuture<Optional<HybridEntry<T>>> getAsync(
      String key, TypeRef<T> type, EntryOptions options) {
    return findAsync(key, type.type(), options);
  }

  @Override
  public <T> void set(String key, Class<T> type, @Nullable T value, EntryOptions options) {
    setting(key, type, value, options).action().run();
  }

  @Override
  public <T> void set(String key, TypeRef<T> type, @Nullable T value, EntryOptions options) {
    setting(key, type.type(), value, options).action().run();
  }

  @Override
  public <T> CompletableFuture<@Nullable Void> setAsync(
      String key, Class<T> type, @Nullable T value, EntryOptions options) {
    return background.start(setting(key, type, value, options));
  }

  @Override
  public <T> CompletableFuture<@Nullable Void> setAsync(
      String key, TypeRef<T> type, @Nullable T value, EntryOptions options) {
    return background.start(setting(key, type.type(), value, options));
  }

  @Override
  public void remove(String key) {
    String own = checked(key);
    core.callers.removingKey(core, own);
    core.store.removeAll(List.of(own));
  }

  @Override
  public void remove(Collection<String> keys) {
    removing(keys).action().run();
  }

  @Override
  public CompletableFuture<@Nullable Void> removeAsync(Collection<String> keys) {
    return background.start(removing(keys));
  }

  @Override
  public void removeTags(Collection<String> tags) {
    removingTags(tags).action().run();
  }

  @Override
  public CompletableFuture<@Nullable Void> removeTagsAsync(Collection<String> tags) {
    return background.start(removingTags(tags));
  }

  @Override
  public void clear() {
    core.loads.checkOpen();
    String tenant = tenant();
    if (tenant != null) {
      removeTag(CallerContext.tagOf(tenant, ""));
      return;
    }
    core.callers.removingAll(core);
    core.store.removeAll(RemovalCause.CLEARED);
  }

  @Override
  public boolean isTierAvailable() {
    return core.store.isAvailable();
  }

  @Override
  public HybridCounts statistics() {
    return HybridCounts.of(core);
  }

  @Override
  public HitRateCurve hitRateCurve() {
    return core.sizing.curve();
  }

  @Override
  public void close() {
    core.close();
  }

  @Override
  public String toString() {
    return "HybridCache[" + name() + "]";
  }
}
