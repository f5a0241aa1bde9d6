package dev.escapement.cache;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheStatistics;
import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import dev.escapement.internal.Checks;
import dev.escapement.internal.DistinctKeys;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.Reads;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.load.Source;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** A builder's cache as users see it: it checks each call, and translates it for the core. */
@SuppressWarnings("NullAway") // A result is null only if a loader's is, which V then admits.
class CacheFront<K, V extends @Nullable Object> implements Cache<K, V> {
  final CacheCore<K, @NonNull V> core;
  final Reads<K, @NonNull V> reads;

  /** A read with the cache's own loader, if it has one. */
  final Request own;

  /** The engine, if a read has nothing to do but look there. */
  final @Nullable Engine direct;

  final @Nullable Refresher refresher;
  final CacheCounters counters;

  CacheFront(CacheCore<K, @NonNull V> core, @Nullable Source loader) {
    this.core = core;
    reads = core.reads;
    counters = core.counters;
    own = core.loads.request(EntryOptions.defaults(), core.entries.codec, loader);
    refresher = own.refresher;
    direct = core.directEngine();
  }

  /** Describes a read that brings a loader. A refresh still uses the cache's own, if it has one. */
  final Request request(EntryOptions options, Source loader) {
    return core.loads.refreshedBy(own, core.loads.request(options, core.entries.codec, loader));
  }

  static <K> K checked(K key) {
    return requireNonNull(key, "key must not be null");
  }

  /** Returns the core, for a call that changes it. */
  final CacheCore<K, @NonNull V> open() {
    core.loads.checkOpen();
    return core;
  }

  @Override
  @SuppressWarnings("unchecked") // Without a tier, values are stored as they are.
  public @Nullable V getIfPresent(K key) {
    if (direct == null || ThreadScope.mayBeOpen()) {
      return core.entries.valueOrNull(reads.find(checked(key), own));
    }
    Object value = direct.get(checked(key), refresher);
    if (value == null) {
      counters.miss(key);
    } else if (counters.hit()) {
      direct.sampleHit(key);
    }
    return (V) value;
  }

  @Override
  public V get(K key, EntryOptions options, Function<? super K, ? extends V> loader) {
    requireNonNull(loader, "loader must not be null");
    V hit = reads.tryGet(checked(key), requireNonNull(options, "options must not be null"));
    return hit != null
        ? hit
        : reads.get(key, request(options, Source.of(Source.Shape.ONE, loader)));
  }

  @Override
  public Map<K, @NonNull V> getAllPresent(Iterable<? extends K> keys) {
    return reads.findAll(DistinctKeys.of(keys), own);
  }

  @Override
  public Map<K, @NonNull V> getAll(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>> loader) {
    return reads.getAll(
        DistinctKeys.of(keys), request(options, Source.of(Source.Shape.MANY, loader)));
  }

  @Override
  public void put(K key, @NonNull V value, EntryOptions options) {
    if (open().store.tracked().callerMayHaveWritten()) {
      core.bulkWrites.hold(checked(key), value, options);
    } else {
      core.writes.put(checked(key), value, options);
    }
  }

  @Override
  public void putAll(Map<? extends K, ? extends @NonNull V> values) {
    open().bulkWrites.putAll(requireNonNull(values, "values must not be null"));
  }

  @Override
  public void invalidate(K key) {
    open().callers.removingKey(core, checked(key));
    core.store.removeAll(List.of(key));
  }

  @Override
  public void invalidateAll(Iterable<? extends K> keys) {
    open().bulkWrites.removeAll(DistinctKeys.of(keys));
  }

  @Override
  public void invalidateAll() {
    open().bulkWrites.removeAll();
  }

  @Override
  public void removeTags(Collection<String> tags) {
    open()
        .store
        .removeTags(
            core.callers.removingTags(core.name, Checks.tags(tags), core.store::removeTags));
  }

  @Override
  public Optional<EntryMetadata> metadata(K key) {
    return Optional.ofNullable(core.store.metadata(checked(key)));
  }

  @Override
  public long estimatedSize() {
    return core.engine.size();
  }

  @Override
  public ConcurrentMap<K, @NonNull V> asMap() {
    return new MapView<>(core, own);
  }

  @Override
  public CacheStats stats() {
    CacheStatistics counts = core.engine.statistics();
    return new CacheStats(
        counts.hits(),
        counts.misses(),
        counts.loads(),
        counts.loadFailures(),
        counts.loadTime().toNanos(),
        counts.evictions() + counts.expirations(),
        counts.loadTimeSaved().toNanos());
  }

  @Override
  public HitRateCurve hitRateCurve() {
    return core.sizing.curve();
  }

  @Override
  public void resize(long maximum) {
    open().resize(maximum);
  }

  @Override
  public void cleanUp() {
    var unused = core.engine.size();
  }

  @Override
  public void close() {
    core.close();
  }
}
