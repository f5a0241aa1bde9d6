package dev.escapement.internal.method;

import dev.escapement.CallerContext;
import dev.escapement.EntryOptions;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.audit.Reload;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.LookupBeforeLoad;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.PendingLoad;
import java.lang.reflect.Type;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One cache as cached methods use it, in any framework: with nulls, and within transactions. */
public class MethodCache {
  /** The provider's cache, and what its configuration means here. */
  private record Opened(
      EscapementCache<Object, Object> cache,
      LookupBeforeLoad<Object, Object> lookup,
      boolean remote,
      boolean mayBlock,
      boolean persistent,
      boolean needsLoader,
      boolean hasFallback,
      boolean holdsNulls,
      boolean writesThrough,
      Class<?> keyType,
      UnaryOperator<EntryOptions> forMethods,
      @Nullable MethodAudit audit) {}

  /** Counts the results that shared loaders have withheld. See {@link KeyLoads}. */
  final AtomicInteger withheld = new AtomicInteger();

  private final Supplier<EscapementCache<Object, Object>> opener;
  private final NamedOptions named;
  private final Object nullMarker;
  private final Executor threads;
  private final FrameworkCallers callers;
  private final Fences fences;
  private final String name;
  private final DeferredWrites deferred;
  private final Set<Type> allowed = ConcurrentHashMap.newKeySet();
  private volatile Opened opened;

  /**
   * Opens a cache.
   *
   * @param opener returns the provider's cache, and another once that is closed
   * @param nullMarker is stored for a null result. No other value is of its class
   * @param threads use the tier and the disk for callers who must not block
   */
  public MethodCache(
      String name,
      Supplier<EscapementCache<Object, Object>> opener,
      NamedOptions named,
      Object nullMarker,
      FrameworkCallers callers,
      Executor threads) {
    this.name = name;
    this.opener = opener;
    this.named = named;
    this.nullMarker = nullMarker;
    this.callers = callers;
    this.threads = threads;
    fences = callers.fences;
    deferred = new DeferredWrites(name, callers, threads);
    opened = open();
  }

  @SuppressWarnings("unchecked") // JCache asks for a configuration by its raw class.
  private Opened open() {
    EscapementCache<Object, Object> cache = opener.get();
    EscapementConfiguration<Object, Object> options =
        cache.getConfiguration(EscapementConfiguration.class);
    if (options.getRemote().isPresent()) {
      cache.unwrap(AllowList.class).allow(allowed.toArray(Type[]::new));
    }
    EntryOptions defaults = options.getEntryDefaults().orElse(EntryOptions.defaults());
    CacheCore<Object, ?> core = cache.unwrap(CacheCore.class);
    Audit audit = core.audit();
    if (audit != null) {
      callers.audits(audit.share);
    }
    return new Opened(
        cache,
        cache.unwrap(LookupBeforeLoad.class),
        options.getRemote().isPresent(),
        core.store.mayBlock(),
        options.isPersistent(),
        options.getRefreshAfterWrite().isPresent() || needLoader(defaults),
        defaults.staleFallback().isPresent(),
        named.keepsNulls() && options.getValueType().isInstance(nullMarker),
        options.isWriteThrough(),
        options.getKeyType(),
        new MethodOptions(options, named),
        audit == null ? null : new MethodAudit(this, core, audit));
  }

  /** Allows on the tier the classes that a type declares. */
  public void allow(Type type) {
    if (isRemote() && !allowed.contains(type)) {
      getNativeCache().unwrap(AllowList.class).allow(type);
      allowed.add(type);
    }
  }

  /** Says whether options work only if the cache can call the method itself. */
  public static boolean needLoader(EntryOptions options) {
    return options.refreshAfter().isPresent()
        || options.staleFallback().isPresent()
        || options.softTimeout().isPresent()
        || options.hardTimeout().isPresent();
  }

  /** The cache may have been closed or destroyed through JCache. */
  private Opened opened() {
    Opened present = opened;
    if (present.cache.isClosed()) {
      present = open();
      opened = present;
    }
    return present;
  }

  public String getName() {
    return name;
  }

  public EscapementCache<Object, Object> getNativeCache() {
    return opened().cache;
  }

  /** Returns the provider's cache, for a call that may block. */
  public EscapementCache<Object, Object> flushed() {
    deferred.flush();
    return getNativeCache();
  }

  public void flush() {
    deferred.flush();
  }

  public TrackedCache tracked() {
    return getNativeCache().unwrap(TrackedCache.class);
  }

  /** Returns null unless the cache is audited. */
  public @Nullable MethodAudit audit() {
    return opened().audit;
  }

  public Executor threads() {
    return threads;
  }

  public Class<?> keyType() {
    return opened().keyType;
  }

  public boolean isRemote() {
    return opened().remote;
  }

  /** Says whether a write or a miss may wait for the tier or a disk. */
  public boolean mayBlock() {
    return opened().mayBlock;
  }

  /** Says whether another release of the application may have stored its values. */
  public boolean outlastsReleases() {
    return isRemote() || opened().persistent;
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
    return (present.mayBlock && !deferred.isEmpty())
            || (fences.writers.get() > 0 && mayBeOldFor(key, forPublisher))
        ? null
        : present.cache.tryGet(key);
  }

  /** Another node may have stored the old row again, after this thread's transaction evicted it. */
  private boolean mayBeOldFor(Object key, boolean forPublisher) {
    OpenTransaction own = callers.knownTransaction();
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

  /** As {@link #find}, as a read of the load that this thread is running. */
  public @Nullable Object findHere(Object key, Caller caller, EntryOptions options) {
    return findHere(key, caller, options, true);
  }

  private @Nullable Object findHere(
      Object key, Caller caller, EntryOptions options, boolean loads) {
    OpenTransaction own = caller.transaction();
    Object stored = own == null ? null : own.valueOf(name, key);
    if (stored != null || !options.localTier().orElse(true)) {
      return stored;
    }
    deferred.flush(); // Its own put from an event loop may be among those.
    if (own != null && isFenced(key, Set.of(), own::holds)) {
      LoadContext.current().doNotStore(); // No read tells the caller's own load of this key.
      return own.valueOf(name, key);
    }
    stored = loads ? opened().lookup.getBeforeLoad(key) : getNativeCache().get(key);
    return stored == null
            || own == null
            || !(own.holdsTags() || own.mayOutdateAnyDependent())
            || showsEntry(key, caller)
        ? stored
        : null;
  }

  /**
   * As {@link #find}, for a lookup that no loader comes with.
   *
   * @param forPublisher as for {@link #tryGet}
   */
  public @Nullable Object find(Object key, Caller caller, boolean forPublisher) {
    Object stored =
        Computation.<@Nullable Object>within(
            caller.outer, () -> findHere(key, caller, EntryOptions.defaults(), false));
    return stored == null
            || (forPublisher
                && fences.reactiveWriters.get() > 0
                && !showsEntry(key, fences::isUp, true))
        ? null
        : stored;
  }

  /** Returns what a user gets for a stored value. */
  public @Nullable Object resultOf(@Nullable Object stored) {
    return nullMarker.getClass().isInstance(stored) ? null : stored;
  }

  /**
   * Returns what to store for a result: nothing for a null that the cache's value type rules out.
   */
  public @Nullable Object storedFormOf(@Nullable Object result) {
    return result != null ? result : opened().holdsNulls ? nullMarker : null;
  }

  /** Returns a key's result. On a miss, concurrent callers share one call of a loader. */
  @SuppressWarnings("unchecked") // The type is left to the caller.
  public <T> @Nullable T load(
      Object key, Supplier<@Nullable T> loader, Caller caller, ResultPolicy policy) {
    Object own = caller.own(key);
    Object stored = policy.forReads(this).localTier().orElse(true) ? tryGet(own, false) : null;
    if (stored != null) {
      return (T) resultOf(stored);
    }
    return (T)
        sole(new KeyLoads(this, caller, Set.of(own), policy).get(keys -> only(keys, loader.get())));
  }

  private Map<Object, @Nullable Object> only(Set<Object> keys, @Nullable Object result) {
    return Collections.singletonMap(keys.iterator().next(), storedFormOf(result));
  }

  private @Nullable Object sole(Map<Object, Object> values) {
    return values.isEmpty() ? null : resultOf(values.values().iterator().next());
  }

  /** As {@link #load}, without blocking. */
  @SuppressWarnings("unchecked") // The type is left to the caller.
  public <T> CompletableFuture<T> retrieve(
      Object key, Supplier<CompletableFuture<T>> loader, Caller caller, ResultPolicy policy) {
    Object own = caller.own(key);
    Object stored = policy.forReads(this).localTier().orElse(true) ? tryGet(own, true) : null;
    if (stored != null) {
      return (CompletableFuture<T>)
          CompletableFuture.<@Nullable Object>completedFuture(resultOf(stored));
    }
    return (CompletableFuture<T>)
        Futures.<Map<Object, Object>, @Nullable Object>map(
            new KeyLoads(this, caller, Set.of(own), policy)
                .getAsync(keys -> Futures.map(loader.get(), result -> only(keys, result))),
            this::sole);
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

  /**
   * Stores a value if the key has none, and otherwise returns the stored form of that. Inside a
   * transaction it is a lookup and a put, and so not atomic.
   */
  public @Nullable Object storeIfAbsent(Object key, @Nullable Object value) {
    Caller caller = callers.current();
    Object own = caller.own(key);
    Object stored = storedFormOf(value);
    if (stored == null || caller.mayHaveWritten()) {
      Object present = find(own, caller, false);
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
                  (Function<Object, @Nullable Object> & Reload.Exempt)
                      same -> absent.getAndSet(true) ? null : stored);
      return absent.get() ? null : present;
    }
    return flushed()
        .invoke(
            own,
            (entry, none) -> {
              if (entry.exists()) {
                return entry.getValue();
              }
              entry.setValue(stored);
              return null;
            });
  }

  /** Returns the removal of a key that is the caller's own form. */
  public RepeatableEviction evictionOf(Object key) {
    return RepeatableEviction.ofKey(name, key, () -> write(() -> getNativeCache().remove(key)));
  }

  /** Removes a value that no method can return, unless a writer would delete the source's row. */
  public void discard(Object key) {
    if (!opened().writesThrough) {
      evictionOf(key).removal().run();
    }
  }

  /** Returns the removal of all keys, or if the caller has a tenant of all of its keys. */
  public RepeatableEviction evictionOfAll(Caller caller) {
    if (caller.tenant == null) {
      return RepeatableEviction.ofAll(name, () -> write(() -> getNativeCache().clear()));
    }
    Set<String> tag = Set.of(CallerContext.tagOf(caller.tenant, ""));
    return RepeatableEviction.ofTags(
        name, tag, () -> write(() -> getNativeCache().removeTags(tag)));
  }

  void write(Runnable write) {
    if (mayBlock()) {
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
