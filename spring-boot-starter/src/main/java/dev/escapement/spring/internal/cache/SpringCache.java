package dev.escapement.spring.internal.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.spring.tenant.CurrentTenant;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.support.NullValue;
import org.springframework.cache.support.SimpleValueWrapper;

/** One cache as Spring sees it. A cached null is Spring's own marker, as on the bare provider. */
public final class SpringCache implements Cache {
  /** The provider's cache, and what its configuration means here. */
  private record Opened(
      EscapementCache<Object, Object> cache,
      boolean remote,
      boolean needsLoader,
      boolean hasFallback,
      boolean holdsNulls,
      UnaryOperator<EntryOptions> forMethods) {}

  /** Counts the results that shared loaders have withheld. See {@link KeyLoads}. */
  final AtomicInteger withheld = new AtomicInteger();

  private final SpringCacheManager manager;
  private final Callers callers;
  private final Fences fences;
  private final String name;
  private final DeferredWrites deferred;
  private volatile Opened opened;

  SpringCache(SpringCacheManager manager, String name) {
    this.manager = manager;
    this.name = name;
    callers = manager.callers;
    fences = callers.fences;
    deferred = new DeferredWrites(name, manager.tierThreads());
    opened = open(manager, name);
  }

  @SuppressWarnings("unchecked") // JCache asks for a configuration by its raw class.
  private static Opened open(SpringCacheManager manager, String name) {
    EscapementCache<Object, Object> cache = manager.provider.getOrCreateCache(name);
    EscapementConfiguration<Object, Object> options =
        cache.getConfiguration(EscapementConfiguration.class);
    NamedOptions named = manager.properties.apply(name);
    EntryOptions defaults = options.getEntryDefaults().orElse(EntryOptions.defaults());
    return new Opened(
        cache,
        options.getRemote().isPresent(),
        options.getRefreshAfterWrite().isPresent() || needLoader(defaults),
        defaults.staleFallback().isPresent(),
        named.keepsNulls() && options.getValueType().isInstance(NullValue.INSTANCE),
        new MethodOptions(options, named));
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

  TrackedCache tracked() {
    return getNativeCache().unwrap(TrackedCache.class);
  }

  Executor threads() {
    return manager.tierThreads();
  }

  public boolean isRemote() {
    return opened().remote;
  }

  /** Says whether the cache's own options {@linkplain #needLoader need a loader}. */
  public boolean needsLoader() {
    return opened().needsLoader;
  }

  boolean hasFallback(EntryOptions options) {
    return options.staleFallback().isPresent() || opened().hasFallback;
  }

  /** Returns what a method's options come to in this cache. */
  public EntryOptions forMethods(EntryOptions options) {
    return opened().forMethods.apply(options);
  }

  /**
   * As {@link EscapementCache#tryGet}, for a key that is the caller's own form. This is the hit
   * path.
   *
   * @param forPublisher whether the value goes to a subscriber, whose transaction is not known yet
   */
  public @Nullable Object tryGet(Object key, boolean forPublisher) {
    Opened present = opened;
    return (present.remote && !deferred.isEmpty())
            || (fences.writers.get() > 0 && mayBeOldFor(key, forPublisher))
        ? null
        : present.cache.tryGet(key);
  }

  /** Another node may have stored the old row again, after this thread's transaction evicted it. */
  private boolean mayBeOldFor(Object key, boolean forPublisher) {
    OpenTransaction own = ThreadTransaction.known(fences);
    return (forPublisher && fences.reactiveWriters.get() > 0)
        || (own != null && (own.holdsTags() || isFenced(key, Set.of(), own::holds)));
  }

  private boolean isFenced(Object key, Set<String> tags, Predicate<Object> fenced) {
    return Fences.targetsOf(name, key, tags).anyMatch(fenced);
  }

  /** Says whether the caller's transaction may have evicted what the cache has for a key. */
  boolean isFencedBy(Caller caller, Object key) {
    OpenTransaction own = caller.transaction();
    return own != null && (own.holdsTags() || isFenced(key, Set.of(), own::holds));
  }

  /** Says whether the cache has an entry that the caller's transaction has not evicted. */
  boolean showsEntry(Object key, Caller caller) {
    OpenTransaction own = caller.transaction();
    return showsEntry(
        key,
        target -> own != null && own.holds(target),
        own != null && own.mayOutdateAnyDependent());
  }

  /**
   * A reactive transaction has no thread that the provider could hide entries from. Only another
   * node can have made one again from what it has written.
   */
  private boolean showsEntry(Object key, Predicate<Object> fenced, boolean reactive) {
    boolean hidesDependents = reactive && isRemote();
    return flushed()
        .metadata(key)
        .filter(entry -> !isFenced(key, entry.tags(), fenced))
        .filter(entry -> !hidesDependents || entry.dependencies().isEmpty())
        .isPresent();
  }

  /** Returns the stored value that a caller sees: its transaction's own, or else the cache's. */
  @Nullable Object find(Object key, Caller caller, EntryOptions options) {
    return Computation.<@Nullable Object>within(caller.outer, () -> findHere(key, caller, options));
  }

  private @Nullable Object findHere(Object key, Caller caller, EntryOptions options) {
    OpenTransaction own = caller.transaction();
    Object stored = own == null ? null : own.valueOf(name, key);
    if (stored != null || !options.localTier().orElse(true)) {
      return stored;
    }
    if (own != null && isFenced(key, Set.of(), own::holds)) {
      LoadContext.current().doNotStore(); // No read tells the caller's own load of this key.
      return null;
    }
    stored = flushed().get(key);
    return stored == null
            || own == null
            || !(own.holdsTags() || own.mayOutdateAnyDependent())
            || showsEntry(key, caller)
        ? stored
        : null;
  }

  /** As {@link #find}, for a lookup of Spring's. */
  public @Nullable ValueWrapper lookUp(Object key, Caller caller, boolean forPublisher) {
    Object stored = find(key, caller, EntryOptions.defaults());
    return stored == null
            || (forPublisher
                && fences.reactiveWriters.get() > 0
                && !showsEntry(key, fences::isUp, true))
        ? null
        : wrap(stored);
  }

  private static @Nullable ValueWrapper wrap(@Nullable Object stored) {
    return stored == null ? null : new SimpleValueWrapper(valueOf(stored));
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
  public @Nullable ValueWrapper get(Object key) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      return view.get(key);
    }
    Caller caller = callers.current();
    return lookUp(caller.own(key), caller, false);
  }

  @Override
  @SuppressWarnings("unchecked") // Without a type, Spring leaves that to the caller.
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    ValueWrapper hit = get(key);
    Object value = hit == null ? null : hit.get();
    if (value != null && type != null && !type.isInstance(value)) {
      throw new IllegalStateException(
          "Cache " + name + " has a " + value.getClass().getName() + ", not a " + type.getName());
    }
    return (T) value;
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    Cache view = WrappedCalls.take(this);
    return view != null
        ? view.get(key, loader)
        : get(key, loader, callers.current(), ResultPolicy.NONE);
  }

  /** As {@link #get(Object, Callable)}, with a policy for the result. */
  @SuppressWarnings("unchecked") // Spring leaves the type to the caller.
  public <T> @Nullable T get(Object key, Callable<T> loader, Caller caller, ResultPolicy policy) {
    Object own = caller.own(key);
    Object stored = policy.forReads(this).localTier().orElse(true) ? tryGet(own, false) : null;
    if (stored != null) {
      return (T) valueOf(stored);
    }
    Function<Set<Object>, Map<Object, @Nullable Object>> call =
        keys -> {
          try {
            return only(keys, loader.call());
          } catch (Exception failure) {
            throw new ValueRetrievalException(key, loader, failure);
          }
        };
    return (T) sole(new KeyLoads(this, caller, Set.of(own), policy).get(call));
  }

  private Map<Object, @Nullable Object> only(Set<Object> keys, @Nullable Object result) {
    return Collections.singletonMap(keys.iterator().next(), storedFormOf(result));
  }

  private static @Nullable Object sole(Map<Object, Object> values) {
    return values.isEmpty() ? null : valueOf(values.values().iterator().next());
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    Cache view = WrappedCalls.take(this);
    return view != null ? view.retrieve(key) : retrieve(key, callers.current());
  }

  /** As {@link #retrieve(Object)}, for a caller that is known. */
  public @Nullable CompletableFuture<?> retrieve(Object key, Caller caller) {
    Object own = caller.own(key);
    boolean remote = isRemote();
    ValueWrapper hit = remote ? wrap(tryGet(own, true)) : lookUp(own, caller, true);
    if (hit != null) {
      return completedFuture(hit);
    }
    return remote
        ? CompletableFuture.supplyAsync(() -> lookUp(own, caller, true), threads())
        : null;
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    Cache view = WrappedCalls.take(this);
    return view != null
        ? view.retrieve(key, loader)
        : retrieve(key, loader, callers.current(), ResultPolicy.NONE);
  }

  /** As {@link #retrieve(Object, Supplier)}, with a policy for the result. */
  @SuppressWarnings("unchecked") // Spring leaves the type to the caller.
  public <T> CompletableFuture<T> retrieve(
      Object key, Supplier<CompletableFuture<T>> loader, Caller caller, ResultPolicy policy) {
    Object own = caller.own(key);
    Object stored = policy.forReads(this).localTier().orElse(true) ? tryGet(own, true) : null;
    if (stored != null) {
      return (CompletableFuture<T>)
          CompletableFuture.<@Nullable Object>completedFuture(valueOf(stored));
    }
    return (CompletableFuture<T>)
        Futures.<Map<Object, Object>, @Nullable Object>map(
            new KeyLoads(this, caller, Set.of(own), policy)
                .getAsync(keys -> Futures.map(loader.get(), result -> only(keys, result))),
            SpringCache::sole);
  }

  <T extends @Nullable Object> CompletableFuture<T> afterDeferredWrites(
      Supplier<CompletableFuture<T>> read) {
    return deferred.isEmpty()
        ? read.get()
        : CompletableFuture.runAsync(deferred::flush, threads()).thenCompose(flushed -> read.get());
  }

  /**
   * Ends a load with its result, which is stored unless an eviction has outdated it: at once, or
   * else when the caller's transaction commits.
   */
  public void store(
      PendingLoad<Object> load,
      Object key,
      @Nullable Object result,
      @Nullable EntryOptions options,
      Caller caller) {
    try (load) {
      OpenTransaction own = caller.transaction();
      Object stored = storedFormOf(result);
      LoadFrame frame = Computation.frameOf(load);
      if (caller.isSpoilt()) {
        frame.keepPrivate();
        return;
      }
      EntryOptions allowed = ifAllowed(key, options, frame, caller, own);
      if (stored == null || allowed == null) {
        return;
      }
      if (own != null && own.mayHaveWritten()) {
        own.keep(name, key, load.defer(stored, allowed), false);
      } else {
        load.store(stored, allowed);
      }
    }
  }

  /** Returns the caller's form of a loaded result's options, unless a fence forbids storing it. */
  @Nullable EntryOptions ifAllowed(
      Object key,
      @Nullable EntryOptions options,
      LoadFrame frame,
      Caller caller,
      @Nullable OpenTransaction exempt) {
    EntryOptions own = frame.over(caller.own(options == null ? EntryOptions.defaults() : options));
    if (fences.forbid(name, key, own.tags(), exempt)) {
      frame.doNotStoreHeirs();
      return null;
    }
    return options == null ? null : own;
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      view.put(key, value);
    } else {
      Caller caller = callers.current();
      put(caller.own(key), value, EntryOptions.defaults(), null, caller);
    }
  }

  /**
   * Stores a value, at once or at the caller's commit. One that cannot be stored evicts its key.
   *
   * @param maker what the method has done whose result the value is
   */
  public void put(
      Object key,
      @Nullable Object value,
      @Nullable EntryOptions options,
      @Nullable LoadFrame maker,
      Caller caller) {
    Object stored = storedFormOf(value);
    if (stored == null || options == null || caller.isSpoilt()) {
      caller.hold(evictionOf(key)).removal().run();
    } else {
      Puts.write(this, key, stored, caller.own(options), maker, caller);
    }
  }

  /** Inside a transaction it is a lookup and a put, and so not atomic. */
  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    Caller caller = callers.current();
    Object own = caller.own(key);
    Object stored = storedFormOf(value);
    if (stored == null || caller.mayHaveWritten()) {
      ValueWrapper present = lookUp(own, caller, false);
      if (present == null && stored != null) {
        put(own, value, EntryOptions.defaults(), null, caller);
      }
      return present;
    }
    if (caller.tenant != null) {
      // Only a load can give the entry its tenant's tag.
      AtomicBoolean absent = new AtomicBoolean();
      Object present =
          flushed()
              .get(
                  own,
                  caller.own(EntryOptions.defaults()),
                  same -> absent.getAndSet(true) ? null : stored);
      return absent.get() ? null : wrap(present);
    }
    return wrap(
        flushed()
            .invoke(
                own,
                (entry, none) -> {
                  if (entry.exists()) {
                    return entry.getValue();
                  }
                  entry.setValue(stored);
                  return null;
                }));
  }

  /** Returns the removal of a key that is the caller's own form. */
  public RepeatableEviction evictionOf(Object key) {
    return RepeatableEviction.ofKey(name, key, () -> write(() -> getNativeCache().remove(key)));
  }

  /** Returns the removal of all keys, or if the caller has a tenant of all of its keys. */
  public RepeatableEviction evictionOfAll(Caller caller) {
    if (caller.tenant == null) {
      return RepeatableEviction.ofAll(name, () -> write(() -> getNativeCache().clear()));
    }
    Set<String> tag = Set.of(CurrentTenant.tagOf(caller.tenant));
    return RepeatableEviction.ofTags(
        name, tag, () -> write(() -> getNativeCache().removeTags(tag)));
  }

  @Override
  public void evict(Object key) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      view.evict(key);
    } else {
      Caller caller = callers.current();
      caller.hold(evictionOf(caller.own(key))).removal().run();
    }
  }

  @Override
  public boolean evictIfPresent(Object key) {
    Cache view = WrappedCalls.take(this);
    return view != null ? view.evictIfPresent(key) : flushed().remove(callers.current().own(key));
  }

  @Override
  public void clear() {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      view.clear();
    } else {
      Caller caller = callers.current();
      caller.hold(evictionOfAll(caller)).removal().run();
    }
  }

  @Override
  public boolean invalidate() {
    boolean hadEntries = flushed().size() > 0;
    clear();
    flush();
    return hadEntries;
  }

  void write(Runnable write) {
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
}
