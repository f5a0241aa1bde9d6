package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheStatistics;
import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import dev.escapement.RemovalCause;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.store.Aging;
import dev.escapement.internal.store.AsyncLoads;
import dev.escapement.internal.store.Store;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.Factory;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CompletionListener;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorResult;
import org.jspecify.annotations.Nullable;

/** A cache as users see it. It checks each call, and hands it to the part that owns it. */
final class JCache<K, V> implements EscapementCache<K, V> {
  private final Manager manager;
  private final String name;
  private final Resources resources;
  final CacheCounters counters;
  private final SampledTimers timings = new SampledTimers();
  private final SingleKeyWrites<K, V> writes;
  private final BulkWrites<K, V> bulkWrites;
  private final BulkReads<K, V> bulkReads;
  private final RefreshScheduler<K, V> refreshes;
  private final AsyncReads<K, V> asyncReads;
  private final Listeners<K, V> listeners;
  final Store store;
  final EntryConverter<K, V> entries;
  final WriteThrough<K, V> writer;
  final LoaderCalls<K, V> loading;
  final Management<K, V> management;

  /** The cache's loader, if a miss is to use it. */
  final @Nullable Function<K, @Nullable V> readThrough;

  /** The cache's loader, for a hit on an entry that is due. */
  final @Nullable Function<K, @Nullable V> refresher;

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
      cache.entries.warnings.check(options);
      cache.management.enableManagement(options.isManagementEnabled());
      cache.management.enableStatistics(options.isStatisticsEnabled());
      return cache;
    } catch (Throwable failure) {
      resources.close();
      throw failure;
    }
  }

  private JCache(
      Manager manager, String name, EscapementConfiguration<K, V> options, Resources resources) {
    this.manager = manager;
    this.name = name;
    this.resources = resources;
    Background.retain();
    resources.onClose(Background::release);
    ContextExecutor context =
        new ContextExecutor(ContextClassLoader.resolve(manager.getClassLoader()));
    Factory<CacheLoader<K, V>> loaders = options.getCacheLoaderFactory();
    CacheLoader<K, V> loader =
        loaders == null ? null : resources.create("cacheLoaderFactory", loaders);
    writer =
        new WriteThrough<K, V>(
            options.isWriteThrough()
                ? resources.create("cacheWriterFactory", options.getCacheWriterFactory())
                : null);
    Storage<K, V> storage = Storage.open(manager, name, options, context, resources);
    entries = storage.entries();
    store = storage.store();
    counters = store.engine().counters();
    loading = new LoaderCalls<>(store, entries, loader, context);
    refreshes = new RefreshScheduler<>(store, entries, loading, context);
    readThrough = options.isReadThrough() ? loading.function : null;
    refresher = loading.function;
    lacksLoader = entries.refreshes() && refresher == null;
    direct = lacksLoader || store.isRemote() ? null : store.engine();
    asyncReads =
        new AsyncReads<>(
            this::with,
            store,
            entries,
            new AsyncLoads(name, counters, options.getRemote().isPresent(), context));
    writes = new SingleKeyWrites<>(store, entries, writer, timings);
    bulkReads = new BulkReads<>(this, timings);
    bulkWrites = new BulkWrites<>(store, entries, writer, writes);
    listeners =
        new Listeners<>(this, store, entries, options.getRemovalListener().orElse(null), context);
    management =
        new Management<>(
            manager.getURI(), name, options, listeners::configurations, counters, timings);
    resources.onClose(listeners::close);
    resources.onClose(store);
    entries.sizing.start(store.engine(), manager.simulations, context, resources);
    resources.onClose(loading::close);
    resources.onClose(refreshes::close);
    resources.onClose(asyncReads);
    resources.onClose(() -> manager.forget(this));
    resources.onClose(management::close);
  }

  @Nullable Refresher with(@Nullable Object loader) {
    return loader == null ? null : new Bound(refreshes, loader);
  }

  private record Bound(RefreshScheduler<?, ?> refreshes, Object loader)
      implements Refresher, Aging.Source {
    @Override
    public void refresh(Object key, @Nullable Object memo) {
      refreshes.refresh(key, memo, loader);
    }

    @Override
    public Aging aging() {
      return loader instanceof Aging.Source own ? own.aging() : refreshes.usualAging();
    }
  }

  @Override
  public @Nullable V get(K key) {
    Engine engine = direct;
    Object stored;
    if (engine != null && key != null && !counters.isEnabled()) {
      stored = engine.get(key, with(refresher));
    } else {
      check(key);
      stored = read(key, ownRefresher(), readThrough != null);
    }
    if (stored == null && readThrough != null) {
      stored = loading.load(key, EntryOptions.defaults(), readThrough);
    }
    return entries.valueOrNull(stored);
  }

  @Override
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    return get(key, EntryOptions.defaults(), loader);
  }

  @Override
  public @Nullable V get(
      K key, EntryOptions options, Function<? super K, ? extends @Nullable V> loader) {
    check(key);
    requireNonNull(options, "options must not be null");
    requireNonNull(loader, "loader must not be null");
    Object stored =
        read(
            key,
            EntryConverter.hasAging(options)
                ? Reload.<K, V>of(entries, options, loader, loader::apply)
                : loader,
            true);
    return entries.valueOrNull(stored == null ? loading.load(key, options, loader) : stored);
  }

  @Override
  public @Nullable V tryGet(K key) {
    check(key);
    Object stored = store.getAtOnce(key);
    if (stored == null) {
      return null;
    }
    counters.hits.add(1);
    return entries.value(stored);
  }

  @Override
  public CompletableFuture<@Nullable V> getAsync(
      K key,
      EntryOptions options,
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    check(key);
    return asyncReads.get(
        key,
        requireNonNull(options, "options must not be null"),
        requireNonNull(loader, "loader must not be null"));
  }

  @Override
  public CompletableFuture<Map<K, V>> getAllAsync(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<
              ? super Set<K>,
              ? extends CompletionStage<? extends Map<? extends K, ? extends @Nullable V>>>
          loader) {
    return asyncReads.getAll(
        checked(keys),
        requireNonNull(options, "options must not be null"),
        requireNonNull(loader, "loader must not be null"));
  }

  @Override
  public PendingLoad<V> beginLoad(K key) {
    check(key);
    return new GuardedLoad<>(this, key);
  }

  /** Returns what a read that brings no loader can refresh with. */
  @Nullable Object ownRefresher() {
    if (lacksLoader) {
      entries.warnings.readWithoutLoader();
    }
    return refresher;
  }

  /** A load looks in the tier itself, and counts that read, so one that follows saves a call. */
  @Nullable Object read(K key, @Nullable Object loader, boolean loadFollows) {
    if (!counters.isEnabled()) {
      return loadFollows ? store.getBeforeLoad(key, with(loader)) : store.get(key, with(loader));
    }
    long start = timings.gets.start();
    Object stored =
        loadFollows ? store.getBeforeLoad(key, with(loader)) : store.get(key, with(loader));
    if (stored != null || !loadFollows || !store.isRemote()) {
      counters.read(stored != null);
    }
    timings.gets.stop(start);
    return stored;
  }

  @Override
  public Map<K, V> getAll(Set<? extends K> keys) {
    return bulkReads.getAll(checked(keys));
  }

  @Override
  public Map<K, V> getAll(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    return bulkReads.getAll(
        checked(keys),
        requireNonNull(options, "options must not be null"),
        requireNonNull(loader, "loader must not be null"));
  }

  @Override
  public boolean isTierAvailable() {
    return store.isAvailable();
  }

  @Override
  public Optional<Duration> remainingLifetime(K key) {
    ReferenceClock reference = store.engine().clock().reference();
    return metadata(key)
        .flatMap(EntryMetadata::expiry)
        .map(end -> Duration.between(reference.toInstant(reference.now()), end))
        .map(left -> left.isNegative() ? Duration.ZERO : left);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    requireNonNull(function, "function must not be null");
    return ComputeCall.run(this, key, function);
  }

  @Override
  public boolean containsKey(K key) {
    check(key);
    return store.peek(key) != null;
  }

  @Override
  public Optional<EntryMetadata> metadata(K key) {
    check(key);
    return Optional.ofNullable(store.metadata(key));
  }

  @Override
  public void loadAll(
      Set<? extends K> keys, boolean replaceExisting, @Nullable CompletionListener listener) {
    loading.loadAllLater(checked(keys), replaceExisting, listener);
  }

  @Override
  public void put(K key, V value) {
    put(key, value, EntryOptions.defaults());
  }

  @Override
  public void put(K key, V value, EntryOptions options) {
    check(key);
    writes.put(key, value, requireNonNull(options, "options must not be null"));
  }

  @Override
  public @Nullable V getAndPut(K key, V value) {
    check(key);
    return entries.valueOrNull(writes.readAndPut(key, value, SingleKeyWrites.ALWAYS).before());
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> map) {
    checkOpen();
    bulkWrites.putAll(requireNonNull(map, "map must not be null"));
  }

  @Override
  public boolean putIfAbsent(K key, V value) {
    check(key);
    return writes.readAndPut(key, value, SingleKeyWrites.IF_ABSENT).applied();
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    check(key);
    requireNonNull(oldValue, "oldValue must not be null");
    return writes.readAndPut(key, newValue, writes.ifEqualTo(oldValue)).applied();
  }

  @Override
  public boolean replace(K key, V value) {
    check(key);
    return writes.readAndPut(key, value, SingleKeyWrites.IF_PRESENT).applied();
  }

  @Override
  public @Nullable V getAndReplace(K key, V value) {
    check(key);
    return entries.valueOrNull(writes.readAndPut(key, value, SingleKeyWrites.IF_PRESENT).before());
  }

  @Override
  public boolean remove(K key) {
    check(key);
    return writes.remove(key, SingleKeyWrites.ALWAYS).before() != null;
  }

  @Override
  public boolean remove(K key, V oldValue) {
    check(key);
    requireNonNull(oldValue, "oldValue must not be null");
    return writes.readAndRemove(key, writes.ifEqualTo(oldValue)).applied();
  }

  @Override
  public @Nullable V getAndRemove(K key) {
    check(key);
    return entries.valueOrNull(writes.readAndRemove(key, SingleKeyWrites.ALWAYS).before());
  }

  @Override
  public void removeAll(Set<? extends K> keys) {
    bulkWrites.removeAll(checked(keys));
  }

  @Override
  public void removeAll() {
    checkOpen();
    bulkWrites.removeAll();
  }

  @Override
  public long removeIf(BiPredicate<? super K, ? super V> condition) {
    checkOpen();
    return bulkWrites.removeIf(requireNonNull(condition, "condition must not be null"));
  }

  @Override
  public void removeTag(String tag) {
    removeTags(Collections.singleton(tag));
  }

  @Override
  public void removeTags(Collection<String> tags) {
    checkOpen();
    removeCheckedTags(Checks.tags(tags));
  }

  void removeCheckedTags(Set<String> tags) {
    store.removeTags(tags);
  }

  @Override
  public void clear() {
    checkOpen();
    store.removeAll(RemovalCause.CLEARED);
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
    Set<K> checked = checked(keys);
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
    return store.engine().size();
  }

  @Override
  public void resize(long maximum) {
    reconfiguration().resize(maximum);
  }

  @Override
  public void setExpireAfterWrite(Duration lifetime) {
    reconfiguration().changeLifetimes(options -> options.setExpireAfterWrite(lifetime));
  }

  @Override
  public void setExpireAfterAccess(Duration lifetime) {
    reconfiguration().changeLifetimes(options -> options.setExpireAfterAccess(lifetime));
  }

  @Override
  public void setRefreshAfterWrite(Duration age) {
    reconfiguration().setRefreshAfterWrite(age);
    lacksLoader = entries.refreshes() && refresher == null;
    if (lacksLoader) {
      direct = null;
    }
  }

  private Reconfiguration<K, V> reconfiguration() {
    checkOpen();
    return new Reconfiguration<>(name, store, entries, management);
  }

  @Override
  public HitRateCurve hitRateCurve() {
    checkOpen();
    return entries.sizing.curve();
  }

  @Override
  public CacheStatistics statistics() {
    return store.engine().statistics();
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
    return Unwrapping.as(type, this, "cache");
  }

  @Override
  public void close() {
    direct = null;
    closed = true;
    resources.close();
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  void destroy() {
    try {
      store.destroy();
    } finally {
      close();
    }
  }

  private Set<K> checked(Iterable<? extends K> keys) {
    checkOpen();
    Set<K> copy = new LinkedHashSet<>();
    requireNonNull(keys, "keys must not be null").forEach(copy::add);
    copy.forEach(this::check);
    return copy;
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
