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
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/** The caches of one URI and class loader. */
final class Manager implements EscapementCacheManager, CacheGroup.Settings {
  private static final int MOST_THREADS = 64;
  private static final int MOST_WAITING = 65_536;

  private final Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
  private final CachingProvider provider;
  private final URI uri;
  private final ClassLoader loader;
  private final Properties properties = new Properties();
  private final Consumer<Manager> onClose;
  private final ConfigurationFile file;
  private final boolean prefersReferences;
  private final Consumer<EscapementCacheManager> onStart;
  private final CacheRegistry caches;
  private final Resources resources = new Resources();
  final QuantizedClock clock;
  final CacheGroup group;
  final TierResolver tiers = new TierResolver(properties);

  /**
   * Whether removals of tags reach the tiers and disks that the file gives to caches yet to be
   * made.
   */
  private volatile boolean reachesFileTiers;

  private volatile boolean started;

  Manager(CachingProvider provider, ManagerSettings settings, Consumer<Manager> onClose) {
    this.provider = provider;
    this.uri = settings.uri();
    this.loader = settings.loader();
    this.onClose = onClose;
    this.prefersReferences = settings.prefersReferences();
    this.onStart = settings.onStart();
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
    caches = new CacheRegistry(this, file, settings);
    group.manualClock = manual == null ? null : clock;
  }

  /** Makes the caches of the file, or else closes the manager. */
  void start() {
    try {
      file.declareCaches(caches::declare);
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

  @Override
  public <K, V, C extends Configuration<K, V>> Cache<K, V> createCache(
      String name, C configuration) {
    checkOpen(name);
    requireNonNull(configuration, "configuration must not be null");
    return caches.create(name, configuration, prefersReferences && !started);
  }

  @Override
  public Options claim(String name) {
    caches.giveAway(name);
    return file.optionsOf(name);
  }

  @Override
  public Options ownOptionsOf(String name) {
    return file.ownOptionsOf(name);
  }

  @Override
  public RemoteTier tierOf(String name, Options options) {
    return tiers.of(name, options);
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
    return caches.find(name, file.createsOnDemand(), EscapementConfiguration::new);
  }

  @Override
  public <K, V> EscapementCache<K, V> getOrCreateCache(String name) {
    checkOpen(name);
    return requireNonNull(caches.<K, V>find(name, true, EscapementConfiguration::new));
  }

  @Override
  public <K, V> @Nullable Cache<K, V> getCache(String name, Class<K> keyType, Class<V> valueType) {
    checkOpen(name);
    requireNonNull(keyType, "keyType must not be null");
    requireNonNull(valueType, "valueType must not be null");
    Cache<K, V> cache =
        caches.find(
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
    return Collections.unmodifiableSet(caches.names());
  }

  @Override
  public void destroyCache(String name) {
    checkOpen(name);
    // An earlier run may have left entries, which only the open cache can delete.
    JCache<?, ?> cache =
        caches.find(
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
    JCache<?, ?> cache = caches.find(name, false, EscapementConfiguration::new);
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
                + (isClosed()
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
    caches.forget(cache);
  }

  @Override
  public void close() {
    workers.finish();
    caches.refuseNewCaches();
    try {
      Failures.forEach(List.of(resources::close, caches::closeAll, group::close), Runnable::run);
    } finally {
      clock.close();
      onClose.accept(this);
    }
  }

  @Override
  public boolean isClosed() {
    return caches.isClosed();
  }

  void checkOpen(String name) {
    checkOpen();
    requireNonNull(name, "a cache's name must not be null");
  }

  void checkOpen() {
    if (isClosed()) {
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
      return type.cast(caches.onDemand());
    }
    return type == CacheGroup.class ? type.cast(group) : Unwrapping.as(type, this, "cache manager");
  }

  @Override
  public String toString() {
    return "EscapementCacheManager[" + uri + "]";
  }
}
