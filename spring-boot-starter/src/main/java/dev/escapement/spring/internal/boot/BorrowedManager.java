package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.util.Properties;
import java.util.Set;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;

/**
 * The context's manager as Hibernate gets it. Hibernate closes its manager when it stops, while
 * other beans may still use the caches. Its regions are made as Spring's caches are, and so by
 * reference.
 */
record BorrowedManager(EscapementCacheManager manager) implements CacheManager {
  private static final Set<String> OPENERS = Set.of("getCache", "getOrCreateCache", "createCache");

  /** Returns a manager that tells a listener the name of each cache that is asked of it. */
  static EscapementCacheManager reporting(
      EscapementCacheManager manager, Consumer<String> listener) {
    return (EscapementCacheManager)
        Proxy.newProxyInstance(
            EscapementCacheManager.class.getClassLoader(),
            new Class<?>[] {EscapementCacheManager.class},
            (proxy, method, arguments) -> {
              if (OPENERS.contains(method.getName()) && arguments[0] instanceof String name) {
                listener.accept(name);
              }
              return method.getName().equals("unwrap")
                      && arguments[0] == EscapementCacheManager.class
                  ? proxy
                  : ReflectionUtils.invokeMethod(method, manager, arguments);
            });
  }

  @Override
  public <K, V, C extends Configuration<K, V>> Cache<K, V> createCache(String name, C bare) {
    return manager.getOrCreateCache(name);
  }

  @Override
  public void close() {}

  @Override
  public <K, V> @Nullable Cache<K, V> getCache(String name) {
    return manager.getCache(name);
  }

  @Override
  public <K, V> @Nullable Cache<K, V> getCache(String name, Class<K> keyType, Class<V> valueType) {
    return manager.getCache(name, keyType, valueType);
  }

  @Override
  public Iterable<String> getCacheNames() {
    return manager.getCacheNames();
  }

  @Override
  public void destroyCache(String name) {
    manager.destroyCache(name);
  }

  @Override
  public void enableManagement(String name, boolean enabled) {
    manager.enableManagement(name, enabled);
  }

  @Override
  public void enableStatistics(String name, boolean enabled) {
    manager.enableStatistics(name, enabled);
  }

  @Override
  public boolean isClosed() {
    return manager.isClosed();
  }

  @Override
  public CachingProvider getCachingProvider() {
    return manager.getCachingProvider();
  }

  @Override
  public URI getURI() {
    return manager.getURI();
  }

  @Override
  public ClassLoader getClassLoader() {
    return manager.getClassLoader();
  }

  @Override
  public Properties getProperties() {
    return manager.getProperties();
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return manager.unwrap(type);
  }
}
