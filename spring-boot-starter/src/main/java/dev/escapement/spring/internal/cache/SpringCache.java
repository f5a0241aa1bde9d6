package dev.escapement.spring.internal.cache;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.PendingLoad;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.support.AbstractValueAdaptingCache;
import org.springframework.cache.support.NullValue;

/** One cache as Spring sees it. A cached null is Spring's own marker, as on the bare provider. */
public final class SpringCache extends AbstractValueAdaptingCache {
  private static final EntryOptions NOT_STORED = EntryOptions.expiringAfter(Duration.ZERO);

  /** The provider's cache, and what its configuration means here. */
  private record Opened(
      EscapementCache<Object, Object> cache,
      boolean remote,
      boolean needsLoader,
      boolean holdsNulls) {}

  private final SpringCacheManager manager;
  private final String name;
  private final DeferredWrites deferred;
  private volatile Opened opened;

  SpringCache(SpringCacheManager manager, String name) {
    super(true);
    this.manager = manager;
    this.name = name;
    deferred = new DeferredWrites(name, manager.tierThreads());
    opened = open(manager, name);
  }

  @SuppressWarnings("unchecked") // JCache asks for a configuration by its raw class.
  private static Opened open(SpringCacheManager manager, String name) {
    EscapementCache<Object, Object> cache = manager.provider.getOrCreateCache(name);
    EscapementConfiguration<Object, Object> options =
        cache.getConfiguration(EscapementConfiguration.class);
    return new Opened(
        cache,
        options.getRemote().isPresent(),
        options.getRefreshAfterWrite().isPresent()
            || options.getEntryDefaults().filter(SpringCache::needLoader).isPresent(),
        options.getValueType().isInstance(NullValue.INSTANCE));
  }

  /** Says whether options work only if the cache can call the method itself. */
  public static boolean needLoader(EntryOptions options) {
    return Stream.of(
            options.refreshAfter(),
            options.staleFallback(),
            options.softTimeout(),
            options.hardTimeout())
        .anyMatch(Optional::isPresent);
  }

  /** The cache may have been closed or destroyed through JCache. */
  private Opened opened() {
    Opened present = opened;
    if (present.cache.isClosed()) {
      present = open(manager, name);
      opened = present;
    }
    return present;
  }

  @Override
  public String getName() {
    return name;
  }

  @Override
  public EscapementCache<Object, Object> getNativeCache() {
    return opened().cache;
  }

  /** Returns the provider's cache, for a call that may block. */
  public EscapementCache<Object, Object> flushed() {
    deferred.flush();
    return getNativeCache();
  }

  void flush() {
    deferred.flush();
  }

  public Fences fences() {
    return manager.fences;
  }

  public boolean isRemote() {
    return opened().remote;
  }

  /** Says whether the cache's own options {@linkplain #needLoader need a loader}. */
  public boolean needsLoader() {
    return opened().needsLoader;
  }

  /** As {@link EscapementCache#tryGet}. This is the hit path. */
  public @Nullable Object tryGet(Object key) {
    Opened present = opened;
    return present.remote && !deferred.isEmpty() ? null : present.cache.tryGet(key);
  }

  /** Returns what a user gets for a stored value. */
  public static @Nullable Object valueOf(@Nullable Object stored) {
    return stored instanceof NullValue ? null : stored;
  }

  /**
   * Returns what to store for a result: nothing for a null that the cache's value type rules out.
   */
  public @Nullable Object storedFormOf(@Nullable Object result) {
    return result != null ? result : opened().holdsNulls ? NullValue.INSTANCE : null;
  }

  @Override
  protected @Nullable Object fromStoreValue(@Nullable Object stored) {
    return valueOf(stored);
  }

  @Override
  protected @Nullable Object lookup(Object key) {
    return flushed().get(key);
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    return get(key, loader, ResultPolicy.NONE);
  }

  /** As {@link #get(Object, Callable)}, with a policy for the result. */
  @SuppressWarnings("unchecked") // Spring leaves the type to the caller.
  public <T> @Nullable T get(Object key, Callable<T> loader, ResultPolicy policy) {
    Function<Object, @Nullable Object> call =
        same -> {
          try {
            return storedFormOf(loader.call());
          } catch (Exception failure) {
            throw new ValueRetrievalException(key, loader, failure);
          }
        };
    return (T)
        valueOf(
            manager.fences.isHeldByThisThread()
                ? getAll(
                        List.of(key),
                        keys -> Collections.singletonMap(key, call.apply(key)),
                        policy)
                    .get(key)
                : flushed().get(key, policy.forReads(), new PolicyLoader<>(call, policy)));
  }

  /**
   * Returns stored values, and loads the missing ones. A transaction that has evicted something
   * does not share loads, since it sees other rows than the rest do.
   */
  public Map<Object, Object> getAll(
      Collection<Object> keys,
      Function<Set<Object>, Map<Object, @Nullable Object>> loader,
      ResultPolicy policy) {
    if (!manager.fences.isHeldByThisThread()) {
      return flushed().getAll(keys, policy.forReads(), new PolicyLoader<>(loader, policy));
    }
    Map<Object, Object> values = new HashMap<>(flushed().getAll(new HashSet<>(keys)));
    Map<Object, PendingLoad<Object>> loads = new LinkedHashMap<>();
    try {
      keys.stream()
          .filter(key -> !values.containsKey(key))
          .forEach(key -> loads.put(key, beginLoad(key)));
      Map<Object, @Nullable Object> loaded =
          loads.isEmpty() ? Map.of() : loader.apply(loads.keySet());
      loads.forEach(
          (key, load) -> {
            Object stored = loaded.get(key);
            if (stored != null) {
              values.put(key, stored);
              store(load, key, valueOf(stored), policy);
            }
          });
      return values;
    } finally {
      loads.values().forEach(PendingLoad::close);
    }
  }

  /** As {@link #getAll}, without blocking. */
  public CompletableFuture<Map<Object, Object>> getAllAsync(
      Collection<Object> keys,
      Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader,
      ResultPolicy policy) {
    return afterDeferredWrites(
        () ->
            getNativeCache()
                .getAllAsync(keys, policy.forReads(), new PolicyLoader<>(loader, policy)));
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    boolean remote = isRemote();
    Object stored = remote ? tryGet(key) : lookup(key);
    if (stored != null) {
      return completedFuture(toValueWrapper(stored));
    }
    return remote ? CompletableFuture.supplyAsync(() -> get(key), manager.tierThreads()) : null;
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    return retrieve(key, loader, ResultPolicy.NONE);
  }

  /** As {@link #retrieve(Object, Supplier)}, with a policy for the result. */
  @SuppressWarnings("unchecked") // Spring leaves the type to the caller.
  public <T> CompletableFuture<T> retrieve(
      Object key, Supplier<CompletableFuture<T>> loader, ResultPolicy policy) {
    Function<Object, CompletableFuture<@Nullable Object>> call =
        same -> Futures.map(loader.get(), this::storedFormOf);
    return (CompletableFuture<T>)
        Futures.<@Nullable Object, @Nullable Object>map(
            afterDeferredWrites(
                () ->
                    getNativeCache()
                        .getAsync(key, policy.forReads(), new PolicyLoader<>(call, policy))),
            SpringCache::valueOf);
  }

  private <T extends @Nullable Object> CompletableFuture<T> afterDeferredWrites(
      Supplier<CompletableFuture<T>> read) {
    return deferred.isEmpty()
        ? read.get()
        : CompletableFuture.runAsync(deferred::flush, manager.tierThreads())
            .thenCompose(flushed -> read.get());
  }

  /** Begins the load that follows a miss. */
  public PendingLoad<Object> beginLoad(Object key) {
    return flushed().beginLoad(key);
  }

  /** Ends a load with its result, which is stored unless an eviction has outdated it. */
  public void store(
      PendingLoad<Object> load, Object key, @Nullable Object result, ResultPolicy policy) {
    try (load) {
      Object stored = storedFormOf(result);
      EntryOptions options = stored == null ? null : optionsOfLoaded(key, result, policy);
      if (stored != null && options != null) {
        load.store(stored, options);
      }
    }
  }

  private @Nullable EntryOptions optionsOfLoaded(
      Object key, @Nullable Object result, ResultPolicy policy) {
    EntryOptions options = policy.optionsOf(key, result);
    return options == null || manager.fences.forbid(name, key, options.tags()) ? null : options;
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    put(key, value, EntryOptions.defaults());
  }

  /** As {@link #put(Object, Object)}, with options. */
  public void put(Object key, @Nullable Object value, EntryOptions options) {
    Object stored = storedFormOf(value);
    write(
        () -> {
          if (stored == null) {
            getNativeCache().remove(key);
          } else {
            getNativeCache().put(key, stored, options);
          }
        });
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    Object stored = storedFormOf(value);
    if (stored == null) {
      return get(key);
    }
    return toValueWrapper(
        flushed()
            .invoke(
                key,
                (entry, none) -> {
                  if (entry.exists()) {
                    return entry.getValue();
                  }
                  entry.setValue(stored);
                  return null;
                }));
  }

  /** Returns the removal of a key. */
  public RepeatableEviction evictionOf(Object key) {
    return new RepeatableEviction(
        Map.entry(name, key),
        List.of(new Fences.Key(name, key.hashCode())),
        () -> write(() -> getNativeCache().remove(key)));
  }

  /** Returns the removal of all keys. */
  public RepeatableEviction evictionOfAll() {
    return new RepeatableEviction(
        name, List.of(new Fences.WholeCache(name)), () -> write(() -> getNativeCache().clear()));
  }

  @Override
  public void evict(Object key) {
    manager.fences.holdInThisThread(evictionOf(key)).removal().run();
  }

  @Override
  public boolean evictIfPresent(Object key) {
    manager.fences.holdInThisThread(evictionOf(key));
    return flushed().remove(key);
  }

  @Override
  public void clear() {
    manager.fences.holdInThisThread(evictionOfAll()).removal().run();
  }

  @Override
  public boolean invalidate() {
    manager.fences.holdInThisThread(evictionOfAll());
    EscapementCache<Object, Object> cache = flushed();
    boolean hadEntries = cache.size() > 0;
    cache.clear();
    return hadEntries;
  }

  private void write(Runnable write) {
    if (isRemote()) {
      deferred.run(write);
    } else {
      write.run();
    }
  }

  @Override
  public String toString() {
    return "EscapementCache[" + name + "]";
  }

  /** A loader of any kind, whose results are stored as a policy and the fences allow. */
  private final class PolicyLoader<T, R extends @Nullable Object>
      implements Function<T, R>, ValueOptions<Object, Object> {
    private final Function<T, R> loader;
    private final ResultPolicy policy;

    PolicyLoader(Function<T, R> loader, ResultPolicy policy) {
      this.loader = loader;
      this.policy = policy;
    }

    @Override
    public R apply(T keys) {
      return loader.apply(keys);
    }

    @Override
    public EntryOptions optionsFor(Object key, Object stored, EntryOptions given) {
      return requireNonNullElse(optionsOfLoaded(key, valueOf(stored), policy), NOT_STORED);
    }
  }
}
