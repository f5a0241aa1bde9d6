package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.CacheStatistics;
import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.DistinctKeys;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.KeyWrites;
import dev.escapement.internal.core.KeyWrites.Outcome;
import dev.escapement.internal.core.KeyWrites.When;
import dev.escapement.internal.core.LookupBeforeLoad;
import dev.escapement.internal.core.Reads;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.ObjectCodec;
import dev.escapement.internal.load.Purpose;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.load.Source;
import dev.escapement.internal.load.Source.Shape;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.serial.AllowList;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.Predicate;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Configuration;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CompletionListener;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorResult;
import org.jspecify.annotations.Nullable;

/** A cache as users see it. It checks each call, and translates it for the core. */
final class JCache<K, V> implements EscapementCache<K, V>, LookupBeforeLoad<K, V> {
  private final Manager manager;
  private final String name;
  private final SampledTimers timings = new SampledTimers();
  private final Reads<K, V> reads;
  private final KeyWrites<K, V> writes;
  private final CacheCounters counters;
  private final Listeners<K, V> listeners;
  final CacheCore<K, V> core;
  final EntryConverter<K, V> entries;
  final Management<K, V> management;
  final boolean readsThrough;

  /** A read with the cache's own loader, if it has one; and the same for many keys. */
  final Request ownRequest;

  private final @Nullable Refresher refresher;

  private final Request ownBulkRequest;

  /** Whether entries become due for a refresh that only a reader's own loader could do. */
  private volatile boolean lacksLoader;

  private volatile boolean closed;

  /**
   * The engine, while a get has nothing to check or call on its way there. Once null, it stays so.
   */
  private volatile @Nullable Engine direct;

  /** Makes a cache, or else leaves nothing open. */
  static <K, V> JCache<K, V> create(
      Manager manager, String name, EscapementConfiguration<K, V> options) {
    Configurations.check(name, options);
    Resources resources = new Resources();
    try {
      JCache<K, V> cache = new JCache<>(manager, name, options, resources);
      options.getCacheEntryListenerConfigurations().forEach(cache.listeners::register);
      cache.entries.warnings.warnIf(
          options.getCacheWriterFactory() != null && !options.isWriteThrough(),
          "the writer is never called, since writeThrough is off");
      cache.management.enableManagement(options.isManagementEnabled());
      cache.management.enableStatistics(options.isStatisticsEnabled());
      return cache;
    } catch (Throwable failure) {
      resources.close();
      if (failure instanceof UncheckedIOException folder) {
        throw new CacheException(folder.getMessage(), folder.getCause());
      }
      throw failure;
    }
  }

  private JCache(
      Manager manager,
      String name,
      EscapementConfiguration<K, V> configuration,
      Resources resources) {
    this.manager = manager;
    this.name = name;
    Background.retain();
    resources.onClose(Background::release);
    JCacheFront<K, V> front =
        new JCacheFront<>(
            name, configuration, ContextClassLoader.resolve(manager.getClassLoader()), resources);
    Options options =
        configuration.options().orElse(Options.NONE.with(Option.CLOCK, manager.clock));
    if (configuration.getRemote().isPresent()) {
      options = options.with(Option.TIER, manager.tiers.of(name, options));
    }
    // Listeners hear of what the core does while it closes.
    Resources afterCore = new Resources();
    resources.onClose(afterCore);
    core = new CacheCore<>(name, options, front, manager.group, resources);
    entries = core.entries;
    reads = core.reads;
    writes = core.writes;
    counters = core.counters;
    readsThrough = configuration.isReadThrough();
    ownRequest = request(EntryOptions.defaults(), front.source(Shape.ONE));
    refresher = ownRequest.refresher;
    ownBulkRequest =
        core.loads.refreshedBy(
            ownRequest, request(EntryOptions.defaults(), front.source(Shape.MANY)));
    direct = core.directEngine();
    noteRefresh();
    listeners = new Listeners<>(this, core);
    management =
        new Management<>(manager.getURI(), configuration, listeners::configurations, core, timings);
    afterCore.onClose(listeners::close);
    resources.onClose(() -> manager.forget(this));
    resources.onClose(management::close);
  }

  private Request request(EntryOptions options, @Nullable Source source) {
    return core.loads.request(options, entries.codec, source);
  }

  private void noteRefresh() {
    lacksLoader = entries.refreshAfter(entries.usual) != QuantizedClock.NEVER && refresher == null;
    if (lacksLoader) {
      direct = null;
    }
  }

  /** Returns the request of a read that brings no loader. */
  Request plainRead() {
    if (lacksLoader) {
      entries.warnings.warnIf(
          true,
          "refreshAfterWrite has no effect on this read, since there is nothing to load from; give the cache a CacheLoader, or read with get(key, loader)");
    }
    return ownRequest;
  }

  void checkTypes(Class<?> keyType, Class<?> valueType) {
    EscapementConfiguration<K, V> own = management.configuration();
    if (keyType != own.getKeyType() || valueType != own.getValueType()) {
      throw new ClassCastException(
          "Cache %s maps %s to %s, not %s to %s"
              .formatted(
                  name,
                  own.getKeyType().getName(),
                  own.getValueType().getName(),
                  keyType.getName(),
                  valueType.getName()));
    }
  }

  @Override
  public @Nullable V get(K key) {
    Engine engine = direct;
    Object stored;
    if (engine == null || key == null || timings.gets.isTiming() || ThreadScope.mayBeOpen()) {
      stored = find(key, true);
    } else {
      stored = engine.get(key, refresher);
      if (stored == null && !readsThrough) {
        counters.miss(key);
      } else if (stored != null && counters.hit()) {
        engine.sampleHit(key);
      }
    }
    return stored != null
        ? entries.value(stored)
        : readsThrough ? reads.load(key, ownRequest) : null;
  }

  @Override
  public @Nullable V getBeforeLoad(K key) {
    if (!lacksLoader || readsThrough) {
      return get(key);
    }
    Object stored = find(key, false);
    return stored == null ? null : entries.value(stored);
  }

  /** A load looks in the tier itself, and counts that read. */
  private @Nullable Object find(K key, boolean isPlain) {
    check(key);
    long start = timings.gets.start();
    Object stored =
        readsThrough
            ? reads.findCopy(key, ownRequest, true)
            : reads.find(key, isPlain ? plainRead() : ownRequest);
    timings.gets.stop(start);
    return stored;
  }

  @Override
  public @Nullable V get(
      K key, EntryOptions options, Function<? super K, ? extends @Nullable V> loader) {
    V hit = tryGet(key, options, loader);
    return hit != null ? hit : reads.get(key, request(options, Source.of(Shape.ONE, loader)));
  }

  @Override
  public @Nullable V tryGet(K key) {
    check(key);
    return reads.tryGet(key);
  }

  private @Nullable V tryGet(K key, EntryOptions options, Object loader) {
    check(key);
    requireNonNull(loader, "loader must not be null");
    return reads.tryGet(key, requireNonNull(options, "options must not be null"));
  }

  @Override
  public CompletableFuture<@Nullable V> getAsync(
      K key,
      EntryOptions options,
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    V hit = tryGet(key, options, loader);
    return hit != null
        ? CompletableFuture.<@Nullable V>completedFuture(hit)
        : reads.getAsync(key, request(options, Source.of(Shape.ONE_LATER, loader)));
  }

  @Override
  public Map<K, V> getAll(Set<? extends K> keys) {
    return readsThrough
        ? reads.getAll(checked(keys), ownBulkRequest)
        : reads.findAll(checked(keys), plainRead());
  }

  @Override
  public Map<K, V> getAll(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    return reads.getAll(checked(keys), request(options, Source.of(Shape.MANY, loader)));
  }

  @Override
  public CompletableFuture<Map<K, V>> getAllAsync(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<
              ? super Set<K>,
              ? extends CompletionStage<? extends Map<? extends K, ? extends @Nullable V>>>
          loader) {
    return reads.getAllAsync(checked(keys), request(options, Source.of(Shape.MANY_LATER, loader)));
  }

  @Override
  public PendingLoad<V> beginLoad(K key) {
    check(key);
    return new GuardedLoad<>(this, key, false);
  }

  @Override
  public PendingLoad<V> beginPut(K key) {
    check(key);
    return new GuardedLoad<>(this, key, true);
  }

  @Override
  public PendingWrite<V> beginPut(K key, V value, EntryOptions options) {
    check(key);
    try (PendingLoad<V> put = beginPut(key)) {
      return put.defer(value, options);
    }
  }

  @Override
  public boolean isTierAvailable() {
    return core.store.isAvailable();
  }

  @Override
  public Optional<Duration> remainingLifetime(K key) {
    ReferenceClock reference = core.engine.clock().reference();
    return metadata(key)
        .flatMap(EntryMetadata::expiry)
        .map(end -> Duration.between(reference.toInstant(reference.now()), end))
        .map(left -> left.isNegative() ? Duration.ZERO : left);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    check(key);
    KeyWrites.Computed<V> computed =
        writes.compute(key, When.ALWAYS, requireNonNull(function, "function must not be null"));
    counters.read(key, computed.found());
    return computed.value();
  }

  @Override
  public boolean containsKey(K key) {
    check(key);
    return core.reads.peek(key) != null;
  }

  @Override
  public Optional<EntryMetadata> metadata(K key) {
    check(key);
    return Optional.ofNullable(core.store.metadata(key));
  }

  @Override
  public void loadAll(
      Set<? extends K> keys, boolean replaceExisting, @Nullable CompletionListener listener) {
    Map<Object, Object> copies = new LinkedHashMap<>();
    checked(keys).forEach(key -> copies.put(entries.key(key), entries.key(key)));
    CompletableFuture<Boolean> loading =
        refresher == null || copies.isEmpty()
            ? completedFuture(true)
            : core.loads.start(
                copies,
                ownBulkRequest,
                replaceExisting ? Purpose.RELOAD : Purpose.MISS,
                false,
                values -> true);
    var unused =
        loading.whenComplete(
            (done, failure) -> {
              if (listener == null) {
                if (failure != null) {
                  Background.log(Level.WARNING, "loadAll failed", failure);
                }
              } else if (failure == null) {
                Background.runGuarded(listener::onCompletion);
              } else {
                Background.runGuarded(
                    () ->
                        listener.onException(
                            failure instanceof Exception exception
                                ? exception
                                : new CacheLoaderException(failure)));
              }
            });
  }

  @Override
  public void put(K key, V value) {
    put(key, value, EntryOptions.defaults());
  }

  @Override
  public void put(K key, V value, EntryOptions options) {
    check(key);
    long start = timings.puts.start();
    if (core.store.tracked().callerMayHaveWritten()) {
      core.bulkWrites.hold(key, value, options);
    } else {
      writes.put(key, value, options);
    }
    timings.puts.stop(start);
  }

  /** Writes on a condition, and counts the look at the present value as a read. */
  private Outcome putIf(K key, V value, Predicate<EntryCell> condition) {
    check(key);
    long start = timings.puts.start();
    Outcome outcome = writes.putIf(key, value, condition);
    counters.read(key, outcome.before() != null);
    timings.puts.stop(start);
    return outcome;
  }

  private Outcome removeIf(K key, Predicate<EntryCell> condition) {
    check(key);
    // A conditional removal, such as the release of a lock, is not one to repeat.
    if (condition == When.ALWAYS) {
      core.callers.removingKey(core, key);
    }
    long start = timings.removals.start();
    Outcome outcome = writes.removeIf(key, condition);
    counters.read(key, outcome.before() != null);
    timings.removals.stop(start);
    return outcome;
  }

  @Override
  public @Nullable V getAndPut(K key, V value) {
    return entries.valueOrNull(putIf(key, value, When.ALWAYS).before());
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> map) {
    checkOpen();
    core.bulkWrites.putAll(requireNonNull(map, "map must not be null"));
  }

  @Override
  public boolean putIfAbsent(K key, V value) {
    return putIf(key, value, When.IF_ABSENT).applied();
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    check(key);
    requireNonNull(oldValue, "oldValue must not be null");
    return putIf(key, newValue, writes.ifEqualTo(oldValue)).applied();
  }

  @Override
  public boolean replace(K key, V value) {
    return putIf(key, value, When.IF_PRESENT).applied();
  }

  @Override
  public @Nullable V getAndReplace(K key, V value) {
    return entries.valueOrNull(putIf(key, value, When.IF_PRESENT).before());
  }

  @Override
  public boolean remove(K key) {
    check(key);
    core.callers.removingKey(core, key);
    long start = timings.removals.start();
    boolean removed = writes.remove(key);
    timings.removals.stop(start);
    return removed;
  }

  @Override
  public boolean remove(K key, V oldValue) {
    check(key);
    requireNonNull(oldValue, "oldValue must not be null");
    return removeIf(key, writes.ifEqualTo(oldValue)).applied();
  }

  @Override
  public @Nullable V getAndRemove(K key) {
    return entries.valueOrNull(removeIf(key, When.ALWAYS).before());
  }

  @Override
  public void removeAll(Set<? extends K> keys) {
    core.bulkWrites.removeAll(checked(keys));
  }

  @Override
  public void removeAll() {
    checkOpen();
    core.bulkWrites.removeAll();
  }

  @Override
  public long removeIf(BiPredicate<? super K, ? super V> condition) {
    checkOpen();
    requireNonNull(condition, "condition must not be null");
    return core.bulkWrites.removeIf(condition);
  }

  @Override
  public void removeTag(String tag) {
    removeTags(Collections.singleton(tag));
  }

  @Override
  public void removeTags(Collection<String> tags) {
    checkOpen();
    core.store.removeTags(
        core.callers.removingTags(name, Checks.tags(tags), core.store::removeTags));
  }

  @Override
  public void clear() {
    checkOpen();
    core.callers.removingAll(core);
    core.store.removeAll(RemovalCause.CLEARED);
  }

  @Override
  public <T> @Nullable T invoke(
      K key, EntryProcessor<K, V, T> processor, @Nullable Object... arguments) {
    check(key);
    requireNonNull(processor, "entryProcessor must not be null");
    return ProcessorCall.invoke(this, key, processor, arguments);
  }

  @Override
  public <T> Map<K, EntryProcessorResult<T>> invokeAll(
      Set<? extends K> keys, EntryProcessor<K, V, T> processor, @Nullable Object... arguments) {
    List<K> checked = checked(keys);
    requireNonNull(processor, "entryProcessor must not be null");
    return ProcessorCall.invokeAll(this, checked, processor, arguments);
  }

  @Override
  public Iterator<Cache.Entry<K, V>> iterator() {
    checkOpen();
    return new EntryIterator<>(this);
  }

  @Override
  public long size() {
    checkOpen();
    return core.engine.size();
  }

  @Override
  public void resize(long maximum) {
    checkOpen();
    core.resize(maximum);
  }

  @Override
  public void setExpireAfterWrite(Duration lifetime) {
    checkOpen();
    core.change(Option.EXPIRE_AFTER_WRITE, lifetime);
  }

  @Override
  public void setExpireAfterAccess(Duration lifetime) {
    checkOpen();
    core.change(Option.EXPIRE_AFTER_ACCESS, lifetime);
  }

  @Override
  public void setRefreshAfterWrite(Duration age) {
    checkOpen();
    core.change(Option.REFRESH_AFTER_WRITE, age);
    noteRefresh();
  }

  @Override
  public void setDependencies(boolean enabled) {
    checkOpen();
    core.setDependencies(enabled);
  }

  @Override
  public HitRateCurve hitRateCurve() {
    checkOpen();
    return core.sizing.curve();
  }

  @Override
  public CacheStatistics statistics() {
    return core.engine.statistics();
  }

  @Override
  public void registerCacheEntryListener(CacheEntryListenerConfiguration<K, V> listener) {
    checkOpen();
    listeners.register(requireNonNull(listener, "the listener configuration must not be null"));
  }

  @Override
  public void deregisterCacheEntryListener(CacheEntryListenerConfiguration<K, V> listener) {
    checkOpen();
    listeners.deregister(requireNonNull(listener, "the listener configuration must not be null"));
  }

  @Override
  public <C extends Configuration<K, V>> C getConfiguration(Class<C> type) {
    return Unwrapping.as(type, management.configuration(), "configuration");
  }

  @Override
  public String getName() {
    return name;
  }

  @Override
  public CacheManager getCacheManager() {
    return manager;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    if (type == AllowList.class && entries.codec instanceof ObjectCodec codec) {
      return type.cast(codec.allowed);
    }
    if (type == CacheCore.class) {
      return type.cast(core);
    }
    return type == TrackedCache.class
        ? type.cast(core.store.tracked())
        : Unwrapping.as(type, this, "cache");
  }

  @Override
  public void close() {
    direct = null;
    closed = true;
    core.close();
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  void destroy() {
    try {
      core.engine.belowHeap().dropWhenClosed();
      core.store.destroy();
    } finally {
      close();
    }
  }

  private List<K> checked(Iterable<? extends K> keys) {
    checkOpen();
    return DistinctKeys.of(keys);
  }

  private void check(K key) {
    checkOpen();
    requireNonNull(key, "key must not be null");
  }

  private void checkOpen() {
    if (closed) {
      throw new IllegalStateException("Cache " + name + " is closed");
    }
  }

  @Override
  public String toString() {
    return "EscapementCache[" + name + "]";
  }
}
