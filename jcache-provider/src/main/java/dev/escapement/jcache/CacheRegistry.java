package dev.escapement.jcache;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.internal.core.OnDemandCaches;
import dev.escapement.internal.options.Option;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** Makes a manager's caches, from its file, from code or on demand, and finds them by name. */
final class CacheRegistry {
  private static final int BOUND_ON_DEMAND = 10_000;

  private final Manager manager;
  private final ConfigurationFile file;
  private final boolean prefersReferences;
  private final Consumer<EscapementCache<?, ?>> onCreate;

  /** Held while a cache is made, and while `closed` is set, so that no cache escapes closing. */
  private final ReentrantLock creation = new ReentrantLock();

  private final Map<String, JCache<?, ?>> caches = new ConcurrentHashMap<>();

  /** The declared caches that nobody has asked for yet. Names leave it under `creation`. */
  private final Set<String> unclaimed = ConcurrentHashMap.newKeySet();

  /** See {@link OnDemandCaches}. */
  private volatile boolean boundsOnDemand;

  private volatile boolean closed;

  CacheRegistry(Manager manager, ConfigurationFile file, ManagerSettings settings) {
    this.manager = manager;
    this.file = file;
    prefersReferences = settings.prefersReferences();
    onCreate = settings.onCreate();
  }

  void declare(String name) {
    creation.lock();
    try {
      if (!caches.containsKey(name)) {
        unclaimed.add(name);
        // Ehcache copies nothing in a cache of its file, unless that names a copier.
        open(
            name,
            filled(name, new EscapementConfiguration<>(), prefersReferences || file.isEhcaches()));
      }
    } finally {
      creation.unlock();
    }
  }

  <K, V> JCache<K, V> create(
      String name, Configuration<K, V> configuration, boolean preferReferences) {
    creation.lock();
    try {
      manager.checkOpen();
      JCache<?, ?> present = caches.get(name);
      if (present != null && !unclaimed.contains(name)) {
        throw new CacheException(
            "A cache named " + name + " exists already in " + manager.getURI());
      }
      EscapementConfiguration<K, V> copy =
          Configurations.resolve(name, configuration, file, preferReferences);
      JCache<K, V> cache = present == null ? open(name, copy) : replace(present, copy);
      unclaimed.remove(name);
      cache.entries.warnings.warnIf(
          !configuration.isStoreByValue()
              && !copy.isLocalOnly()
              && file.optionsOf(name).<Boolean>get(Option.REMOTE),
          "remote has no effect, since the code that creates the cache stores by reference. Its entries and removals stay on this node. Have that code store by value, or set remote: false for this cache");
      return cache;
    } finally {
      creation.unlock();
    }
  }

  /** The old cache goes first, so that the new one gets its names in JMX. */
  private <K, V> JCache<K, V> replace(
      JCache<?, ?> declared, EscapementConfiguration<K, V> options) {
    String name = declared.getName();
    Configurations.check(name, options);
    declared.close();
    try {
      return open(name, options);
    } catch (RuntimeException failure) {
      if (!closed) {
        declare(name);
      }
      throw failure;
    }
  }

  /** Frees a name for a cache of another kind, if nobody has asked for its declared one. */
  void giveAway(String name) {
    creation.lock();
    try {
      manager.checkOpen();
      JCache<?, ?> declared = caches.get(name);
      if (declared != null && unclaimed.contains(name)) {
        declared.close();
        unclaimed.remove(name);
      }
    } finally {
      creation.unlock();
    }
  }

  private <K, V> EscapementConfiguration<K, V> filled(
      String name, EscapementConfiguration<K, V> options, boolean preferReferences) {
    FileOptions.fill(options, file.optionsOf(name), preferReferences);
    return options;
  }

  private <K, V> JCache<K, V> open(String name, EscapementConfiguration<K, V> options) {
    manager.checkOpen();
    JCache<K, V> cache = JCache.create(manager, name, options);
    caches.put(name, cache);
    try {
      onCreate.accept(cache);
    } catch (Throwable failure) {
      cache.close();
      throw failure;
    }
    return cache;
  }

  @SuppressWarnings("unchecked") // JCache leaves the types to the caller here.
  <K, V> @Nullable JCache<K, V> find(
      String name, boolean create, Supplier<EscapementConfiguration<K, V>> onDemand) {
    // In this order, a cache that is being replaced is never handed out.
    boolean claimed = !unclaimed.contains(name);
    JCache<K, V> cache = (JCache<K, V>) caches.get(name);
    if (claimed && (cache != null || !create)) {
      return cache;
    }
    creation.lock();
    try {
      unclaimed.remove(name);
      cache = (JCache<K, V>) caches.get(name);
      return cache == null && create
          ? open(name, bounded(name, filled(name, onDemand.get(), prefersReferences)))
          : cache;
    } finally {
      creation.unlock();
    }
  }

  private <K, V> EscapementConfiguration<K, V> bounded(
      String name, EscapementConfiguration<K, V> options) {
    boolean isSettled =
        manager.group.hasBudget()
            || ConfigurationFile.isTimestampsRegion(name)
            || file.decides(name, Option.MAXIMUM_SIZE);
    return boundsOnDemand && !isSettled ? options.setMaximumSize(BOUND_ON_DEMAND) : options;
  }

  private Cache<Object, Object> openOnDemand(String name, boolean preferReferences) {
    manager.checkOpen(name);
    creation.lock();
    try {
      JCache<?, ?> present = caches.get(name);
      if (preferReferences && (present == null || unclaimed.contains(name))) {
        EscapementConfiguration<Object, Object> options =
            filled(name, new EscapementConfiguration<>(), true);
        if (present == null) {
          open(name, bounded(name, options));
        } else if (present.management.configuration().isStoreByValue()
            && !options.isStoreByValue()) {
          replace(present, options);
        }
      }
      return manager.getOrCreateCache(name);
    } finally {
      creation.unlock();
    }
  }

  /** From now on, a cache that is made on demand is bounded. */
  OnDemandCaches onDemand() {
    boundsOnDemand = true;
    return this::openOnDemand;
  }

  Set<String> names() {
    return new TreeSet<>(caches.keySet());
  }

  void forget(JCache<?, ?> cache) {
    caches.remove(cache.getName(), cache);
  }

  void refuseNewCaches() {
    creation.lock();
    try {
      closed = true;
    } finally {
      creation.unlock();
    }
  }

  boolean isClosed() {
    return closed;
  }

  void closeAll() {
    Failures.forEach(List.copyOf(caches.values()), JCache::close);
  }
}
