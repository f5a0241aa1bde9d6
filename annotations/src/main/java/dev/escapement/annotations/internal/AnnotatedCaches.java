package dev.escapement.annotations.internal;

import dev.escapement.CallerContext;
import dev.escapement.internal.CachedNull;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.OnDemandCaches;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.FrameworkCallers;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.NamedOptions;
import dev.escapement.internal.method.OpenTransaction;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.Caching;
import org.jspecify.annotations.Nullable;

/**
 * The caches of one manager that annotations use, and what is known of their callers. A manager has
 * one, however many containers use it.
 */
public final class AnnotatedCaches extends FrameworkCallers {
  private static final NamedOptions ONLY_THE_FILE = new NamedOptions(Set.of(), false, true);

  public final EscapementCacheManager manager;
  private final OnDemandCaches onDemand;
  private final Map<String, MethodCache> caches = new ConcurrentHashMap<>();
  private volatile @Nullable Transactions<?> transactions;
  private volatile Executor context = Runnable::run;

  private AnnotatedCaches(EscapementCacheManager manager) {
    this.manager = manager;
    onDemand = manager.unwrap(OnDemandCaches.class);
  }

  /** Returns the manager that JCache gives to annotations. */
  public static EscapementCacheManager defaultManager() {
    return Caching.getCachingProvider(EscapementCachingProvider.class.getName())
        .getCacheManager()
        .unwrap(EscapementCacheManager.class);
  }

  /** Returns the caches of a manager, which may be a container's proxy. */
  public static AnnotatedCaches of(CacheManager given) {
    if (!(given.getCachingProvider() instanceof EscapementCachingProvider)) {
      throw new CacheException(
          "The CacheManager of annotations must be Escapement's, but its provider is "
              + given.getCachingProvider().getClass().getName()
              + ". Only a cacheResolverFactory can give the caches of another provider");
    }
    CacheGroup group = given.unwrap(CacheGroup.class);
    synchronized (AnnotatedCaches.class) {
      if (group.callers.context == CallerContext.NONE) {
        group.serve(new AnnotatedCaches(given.unwrap(EscapementCacheManager.class)));
      }
    }
    if (!(group.callers.context instanceof AnnotatedCaches caches)) {
      throw new CacheException(
          "The cache manager "
              + given.getURI()
              + " has a callerContext, and so cannot serve annotations");
    }
    return caches;
  }

  /** Returns the caches of a manager that a resolver has picked, for the same callers. */
  AnnotatedCaches ofOther(CacheManager other) {
    if (other == manager) {
      return this;
    } else if (other.unwrap(CacheGroup.class).callers.context instanceof AnnotatedCaches known
        && known.transactions == transactions) {
      return known;
    }
    return of(other).follow(transactions).inBackground(context);
  }

  /** Follows a container's transactions from now on, if it has any. */
  public AnnotatedCaches follow(@Nullable Transactions<?> own) {
    if (own != null) {
      transactions = own;
    }
    return this;
  }

  /** Runs a caller's method. A transaction that the method leaves open becomes the caller's. */
  public <T extends @Nullable Object> T run(Caller caller, Supplier<T> method) {
    return caller.running(
        () -> {
          try {
            return method.get();
          } finally {
            OpenTransaction left = transaction();
            if (left != null) {
              caller.join(left);
            }
          }
        });
  }

  /**
   * Starts a method whose result comes later. It may begin a transaction on any thread, so the
   * rollback of any that begins meanwhile keeps that result out.
   */
  public <T extends @Nullable Object> CompletableFuture<T> runLater(
      Caller caller, Supplier<CompletableFuture<T>> method) {
    Runnable end = transactions == null ? () -> {} : caller.subscribed();
    try {
      CompletableFuture<T> result = run(caller, method);
      var unused = result.whenComplete((value, failure) -> end.run());
      return result;
    } catch (RuntimeException | Error failure) {
      end.run();
      throw failure;
    }
  }

  /** Says whether any cache that annotations have used is on the tier. */
  public boolean usesTier() {
    return caches.values().stream().anyMatch(MethodCache::isRemote);
  }

  /** Sets what runs a method, on the spot, when a thread of ours calls it. */
  public AnnotatedCaches inBackground(Executor own) {
    context = own;
    return this;
  }

  /** Returns the cache of a name. See {@link OnDemandCaches#open}. */
  @SuppressWarnings("unchecked") // unwrap knows only the raw class.
  public MethodCache cache(String name, boolean prefersReferences) {
    MethodCache known = caches.get(name);
    if (known != null) {
      return known;
    }
    MethodCache made =
        new MethodCache(
            name,
            () -> onDemand.open(name, prefersReferences).unwrap(EscapementCache.class),
            ONLY_THE_FILE,
            CachedNull.INSTANCE,
            this,
            manager.executor());
    made.allow(CachedNull.class);
    return Objects.requireNonNullElse(caches.putIfAbsent(name, made), made);
  }

  /** Returns the names of all the manager's caches. */
  public Set<String> names() {
    Set<String> names = new TreeSet<>();
    manager.getCacheNames().forEach(names::add);
    return names;
  }

  /** Others may share the manager, and Hibernate has a protocol of its own for transactions. */
  @Override
  protected boolean takesPart(String cache) {
    return caches.containsKey(cache);
  }

  @Override
  protected @Nullable OpenTransaction transaction() {
    Transactions<?> own = transactions;
    return own == null ? null : own.current(fences);
  }

  @Override
  protected @Nullable OpenTransaction knownTransaction() {
    Transactions<?> own = transactions;
    return own == null ? null : own.known(fences);
  }

  @Override
  protected boolean isEventLoop() {
    Transactions<?> own = transactions;
    return own != null && own.isEventLoop();
  }

  @Override
  public Executor capture() {
    return context;
  }

  @Override
  protected boolean isWrapper(Throwable failure) {
    return failure instanceof MethodFailure
        || failure.getClass().getName().equals("io.quarkus.cache.CacheException");
  }
}
