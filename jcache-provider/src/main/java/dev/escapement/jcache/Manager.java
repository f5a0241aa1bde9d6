package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.CallerContext;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.Checks;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.OnDemandCaches;
import dev.escapement.internal.core.TierResolver;
import dev.escapement.internal.inspect.Console;
import dev.escapement.internal.inspect.Inspector;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.sizing.MemoryBudget;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import java.net.URI;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/** The caches of one URI and class loader. */
final class Manager implements EscapementCacheManager, CacheGroup.Settings {
  private static final int MOST_THREADS = 64;
  private static final int MOST_WAITING = 65_536;
  private static final int BOUND_ON_DEMAND = 10_000;

  private final Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
  private final CachingProvider provider;
  private final URI uri;
  private final ClassLoader loader;
  private final Properties properties = new Properties();
  private final Consumer<Manager> onClose;
  private final ConfigurationFile file;
  private final boolean prefersReferences;
  private final Consumer<EscapementCacheManager> onStart;
  private final Consumer<EscapementCache<?, ?>> onCreate;
  private final Resources resources = new Resources();
  final QuantizedClock clock;
  final CacheGroup group;
  final TierResolver tiers = new TierResolver(properties);

  /** Held while a cache is made, and while `closed` is set, so that no cache escapes closing. */
  private final ReentrantLock creation = new ReentrantLock();

  private final Map<String, JCache<?, ?>> caches = new ConcurrentHashMap<>();

  /** The declared caches that nobody has asked for yet. Names leave it under `creation`. */
  private final Set<String> unclaimed = ConcurrentHashMap.newKeySet();

  /**
   * Whether removals of tags reach the tiers and disks that the file gives to caches yet to be
   * made.
   */
  private volatile boolean reachesFileTiers;

  /** See {@link OnDemandCaches}. */
  private volatile boolean boundsOnDemand;

  private volatile boolean started;
  private volatile boolean closed;

  Manager(CachingProvider provider, ManagerSettings settings, Consumer<Manager> onClose) {
    this.provider = provider;
    this.uri = settings.uri();
    this.loader = settings.loader();
    this.onClose = onClose;
    this.prefersReferences = settings.prefersReferences();
    this.onStart = settings.onStart();
    this.onCreate = settings.onCreate();
    Properties given = settings.properties();
    given.stringPropertyNames().forEach(name -> properties.put(name, given.getProperty(name)));
    properties.putAll(given);
    file =
        ConfigurationFile.read(
            uri, ContextClassLoader.resolve(loader), settings.below(), settings.above());
    ManualClock manual = settings.clock();
    clock =
        (manual == null ? file.clock() : file.clock().reference(manual).metronome(manual)).build();
    group =
        new CacheGroup(
            this, file.memory().isPresent() ? new MemoryBudget(file.memory().getAsLong()) : null);
    CallerContext callers = settings.callers();
    if (callers != null) {
      group.serve(callers);
    }
    group.manualClock = manual == null ? null : clock;
  }

  /** Makes the caches of the file, or else closes the manager. */
  void start() {
    try {
      file.declareCaches(this::declare);
      if (file.topOptions().<Boolean>get(Option.JMX)) {
        resources.onClose(console().register(uri.toString()));
      }
      onStart.accept(this);
      started = true;
    } catch (Throwable failure) {
      close();
      throw failure;
    }
  }

  private void declare(String name) {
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

  @Override
  public <K, V, C extends Configuration<K, V>> Cache<K, V> createCache(
      String name, C configuration) {
    checkOpen(name);
    requireNonNull(configuration, "configuration must not be null");
    creation.lock();
    try {
      checkOpen();
      JCache<?, ?> present = caches.get(name);
      if (present != null && !unclaimed.contains(name)) {
        throw new CacheException("A cache named " + name + " exists already in " + uri);
      }
      EscapementConfiguration<K, V> copy =
          Configurations.resolve(name, configuration, file, prefersReferences && !started);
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

  @Override
  public Options claim(String name) {
    creation.lock();
    try {
      checkOpen();
      JCache<?, ?> declared = caches.get(name);
      if (declared != null && unclaimed.contains(name)) {
        declared.close();
        unclaimed.remove(name);
      }
      return file.optionsOf(name);
    } finally {
      creation.unlock();
    }
  }

  @Override
  public Options ownOptionsOf(String name) {
    return file.ownOptionsOf(name);
  }

  @Override
  public RemoteTier tierOf(String name, Options options) {
    return tiers.of(name, options);
  }

  private <K, V> EscapementConfiguration<K, V> filled(
      String name, EscapementConfiguration<K, V> options, boolean preferReferences) {
    FileOptions.fill(options, file.optionsOf(name), preferReferences);
    return options;
  }

  private <K, V> JCache<K, V> open(String name, EscapementConfiguration<K, V> options) {
    checkOpen();
    JCache<K, V> cache = JCache.create(this, name, options);
    caches.put(name, cache);
    try {
      onCreate.accept(cache);
    } catch (Throwable failure) {
      cache.close();
      throw failure;
    }
    return cache;
  }

  @Override
  public <K, V> EscapementConfiguration<K, V> resolveConfiguration(
      String name, Configuration<K, V> configuration) {
    checkOpen(name);
    EscapementConfiguration<K, V> options =
        Configurations.resolve(
            name, requireNonNull(configuration, "configuration must not be null"), file, false);
    options
        .getRemote()
        .ifPresent(
            remote ->
                tiers
                    .find(name, remote.values)
                    .ifPresent(tier -> options.setRemote(remote.withTier(tier))));
    return options;
  }

  @Override
  public <K, V> @Nullable Cache<K, V> getCache(String name) {
    checkOpen(name);
    return find(name, file.createsOnDemand(), EscapementConfiguration::new);
  }

  @Override
  public <K, V> EscapementCache<K, V> getOrCreateCache(String name) {
    checkOpen(name);
    return requireNonNull(this.<K, V>find(name, true, EscapementConfiguration::new));
  }

  @SuppressWarnings("unchecked") // JCache leaves the types to the caller here.
  private <K, V> @Nullable JCache<K, V> find(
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
        group.hasBudget()
            || ConfigurationFile.isTimestampsRegion(name)
            || file.decides(name, Option.MAXIMUM_SIZE);
    return boundsOnDemand && !isSettled ? options.setMaximumSize(BOUND_ON_DEMAND) : options;
  }

  private Cache<Object, Object> openOnDemand(String name, boolean preferReferences) {
    checkOpen(name);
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
      return getOrCreateCache(name);
    } finally {
      creation.unlock();
    }
  }

  @Override
  public <K, V> @Nullable Cache<K, V> getCache(String name, Class<K> keyType, Class<V> valueType) {
    checkOpen(name);
    requireNonNull(keyType, "keyType must not be null");
    requireNonNull(valueType, "valueType must not be null");
    Cache<K, V> cache =
        find(
            name,
            file.createsOnDemand(),
            () -> new EscapementConfiguration<K, V>().setTypes(keyType, valueType));
    if (cache instanceof JCache<K, V> own) {
      own.checkTypes(keyType, valueType);
    }
    return cache;
  }

  @Override
  public Iterable<String> getCacheNames() {
    checkOpen();
    return Collections.unmodifiableSet(new TreeSet<>(caches.keySet()));
  }

  @Override
  public void destroyCache(String name) {
    checkOpen(name);
    // An earlier run may have left entries, which only the open cache can delete.
    JCache<?, ?> cache =
        find(
            name,
            file.optionsOf(name).<Boolean>get(Option.PERSISTENT),
            EscapementConfiguration::new);
    if (cache != null) {
      cache.destroy();
    }
  }

  @Override
  public void enableManagement(String name, boolean enabled) {
    ifPresent(name, cache -> cache.management.enableManagement(enabled));
  }

  @Override
  public void enableStatistics(String name, boolean enabled) {
    ifPresent(name, cache -> cache.management.enableStatistics(enabled));
  }

  private void ifPresent(String name, Consumer<JCache<?, ?>> action) {
    checkOpen(name);
    JCache<?, ?> cache = find(name, false, EscapementConfiguration::new);
    if (cache != null) {
      action.accept(cache);
    }
  }

  @Override
  public void removeTag(String tag) {
    removeTags(Collections.singleton(tag));
  }

  @Override
  public void removeTags(Collection<String> tags) {
    checkOpen();
    removeStoredTags(group.callers.removingTags(null, Checks.tags(tags), group::removeTags));
  }

  private void removeStoredTags(Set<String> tags) {
    reachFileTiers();
    try {
      group.removeTags(tags);
    } catch (TierException failure) {
      throw new CacheException("Cache manager " + uri + ": " + failure.getMessage(), failure);
    }
  }

  private void reachFileTiers() {
    if (!reachesFileTiers) {
      for (Options remote : file.remoteSections()) {
        tiers.find("*", remote).ifPresent(tier -> group.reach(remote.with(Option.TIER, tier)));
      }
      file.persistentDirectories().forEach(directory -> group.reachDisks(Path.of(directory)));
      reachesFileTiers = true;
    }
  }

  @Override
  public Executor executor() {
    Executor context = new ContextExecutor(ContextClassLoader.resolve(loader));
    return task -> {
      Runnable traced = group.family.underThisSpan(task);
      if (!workers.offer(() -> context.execute(traced))) {
        throw new RejectedExecutionException(
            "The cache manager "
                + uri
                + (closed
                    ? " is closed"
                    : " has no thread for a call, or " + MOST_WAITING + " wait for one already"));
      }
    };
  }

  @Override
  public void shareTags(HybridCache cache) {
    checkOpen();
    if (!(requireNonNull(cache, "cache must not be null") instanceof CacheGroup.Joiner member)) {
      throw new IllegalArgumentException(
          "Only a HybridCache that Escapement has built can share tags, but got a "
              + cache.getClass().getName());
    }
    group.add(member.core());
  }

  @Override
  public String report() {
    checkOpen();
    return console().report();
  }

  @Override
  public Inspector inspector() {
    checkOpen();
    return new Inspector(group, this::checkOpen, this::removeStoredTags, null);
  }

  private Console console() {
    return new Console(inspector(), file.topOptions());
  }

  void forget(JCache<?, ?> cache) {
    caches.remove(cache.getName(), cache);
  }

  @Override
  public void close() {
    workers.finish();
    creation.lock();
    try {
      closed = true;
    } finally {
      creation.unlock();
    }
    try {
      Runnable closeCaches = () -> Failures.forEach(List.copyOf(caches.values()), JCache::close);
      Failures.forEach(List.of(resources::close, closeCaches, group::close), Runnable::run);
    } finally {
      clock.close();
      onClose.accept(this);
    }
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  private void checkOpen(String name) {
    checkOpen();
    requireNonNull(name, "a cache's name must not be null");
  }

  private void checkOpen() {
    if (closed) {
      throw new IllegalStateException("The cache manager " + uri + " is closed");
    }
  }

  @Override
  public CachingProvider getCachingProvider() {
    return provider;
  }

  @Override
  public URI getURI() {
    return uri;
  }

  @Override
  public ClassLoader getClassLoader() {
    return loader;
  }

  @Override
  public Properties getProperties() {
    return properties;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    if (type == Console.class) {
      return type.cast(console());
    } else if (type == DatabaseTracker.class) {
      reachFileTiers();
      return type.cast(group.database().start());
    }
    if (type == OnDemandCaches.class) {
      boundsOnDemand = true;
      return type.cast((OnDemandCaches) this::openOnDemand);
    }
    return type == CacheGroup.class ? type.cast(group) : Unwrapping.as(type, this, "cache manager");
  }

  @Override
  public String toString() {
    return "EscapementCacheManager[" + uri + "]";
  }
}
