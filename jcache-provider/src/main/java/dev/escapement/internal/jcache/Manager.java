package dev.escapement.internal.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.net.URI;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/** The caches of one URI and class loader. */
final class Manager implements EscapementCacheManager {
  private final CachingProvider provider;
  private final URI uri;
  private final ClassLoader loader;
  private final Properties properties = new Properties();
  private final Consumer<Manager> onClose;
  private final ConfigurationFile file;
  final SharedClock clock;
  final Tiers tiers = new Tiers(properties);

  /** Held while a cache is made, and while `closed` is set, so that no cache escapes closing. */
  private final ReentrantLock creation = new ReentrantLock();

  private final Map<String, JCache<?, ?>> caches = new ConcurrentHashMap<>();
  private volatile boolean closed;

  Manager(
      CachingProvider provider,
      URI uri,
      ClassLoader loader,
      Properties properties,
      Consumer<Manager> onClose) {
    this.provider = provider;
    this.uri = uri;
    this.loader = loader;
    this.onClose = onClose;
    properties
        .stringPropertyNames()
        .forEach(name -> this.properties.put(name, properties.getProperty(name)));
    this.properties.putAll(properties);
    file = ConfigurationFile.read(uri, ContextClassLoader.resolve(loader));
    clock = new SharedClock(file.clock());
  }

  /** Makes the caches of the file, or else closes the manager. */
  void start() {
    try {
      file.declareCaches(name -> createCache(name, new EscapementConfiguration<>()));
    } catch (Throwable failure) {
      close();
      throw failure;
    }
  }

  @Override
  public <K, V, C extends Configuration<K, V>> Cache<K, V> createCache(
      String name, C configuration) {
    checkOpen(name);
    EscapementConfiguration<K, V> copy =
        Configurations.copyOf(requireNonNull(configuration, "configuration must not be null"));
    creation.lock();
    try {
      checkOpen();
      if (caches.containsKey(name)) {
        throw new CacheException("A cache named " + name + " exists already in " + uri);
      }
      file.fill(name, copy);
      JCache<K, V> cache = JCache.create(this, name, copy);
      caches.put(name, cache);
      return cache;
    } finally {
      creation.unlock();
    }
  }

  @Override
  public <K, V> @Nullable Cache<K, V> getCache(String name) {
    checkOpen(name);
    return find(name, EscapementConfiguration::new);
  }

  @SuppressWarnings("unchecked") // JCache leaves the types to the caller here.
  private <K, V> @Nullable Cache<K, V> find(
      String name, Supplier<EscapementConfiguration<K, V>> onDemand) {
    Cache<K, V> cache = (Cache<K, V>) caches.get(name);
    if (cache != null || !file.createsOnDemand()) {
      return cache;
    }
    creation.lock();
    try {
      cache = (Cache<K, V>) caches.get(name);
      return cache == null ? createCache(name, onDemand.get()) : cache;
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
        find(name, () -> new EscapementConfiguration<K, V>().setTypes(keyType, valueType));
    if (cache instanceof JCache<K, V> own) {
      own.entries.checkTypes(keyType, valueType);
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
    ifPresent(name, JCache::destroy);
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
    JCache<?, ?> cache = caches.get(name);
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
    Set<String> checked = Checks.tags(tags);
    Failures.forEach(caches.values(), cache -> cache.removeCheckedTags(checked));
  }

  void forget(JCache<?, ?> cache) {
    caches.remove(cache.getName(), cache);
  }

  @Override
  public void close() {
    creation.lock();
    try {
      closed = true;
    } finally {
      creation.unlock();
    }
    try {
      Failures.forEach(List.copyOf(caches.values()), JCache::close);
    } finally {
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
    return Unwrapping.as(type, this, "cache manager");
  }

  @Override
  public String toString() {
    return "EscapementCacheManager[" + uri + "]";
  }
}
