package dev.escapement.jcache;

import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import java.net.URI;
import java.util.Properties;
import javax.cache.CacheManager;
import javax.cache.configuration.OptionalFeature;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/**
 * The provider. It keeps one open {@link EscapementCacheManager} for each URI and class loader.
 * URIs that lead to the same configuration file share theirs.
 */
public final class EscapementCachingProvider implements CachingProvider {
  private static final URI DEFAULT_URI = URI.create("escapement");

  private final ClassLoader defaultClassLoader = new ContextClassLoader();
  private final Managers managers = new Managers();

  /** Creates a provider. Applications get theirs from {@link javax.cache.Caching}. */
  public EscapementCachingProvider() {}

  @Override
  public CacheManager getCacheManager(
      @Nullable URI uri, @Nullable ClassLoader classLoader, @Nullable Properties properties) {
    return managers.get(
        this,
        requireNonNullElse(uri, DEFAULT_URI),
        requireNonNullElse(classLoader, defaultClassLoader),
        requireNonNullElseGet(properties, this::getDefaultProperties));
  }

  @Override
  public CacheManager getCacheManager(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    return getCacheManager(uri, classLoader, null);
  }

  @Override
  public CacheManager getCacheManager() {
    return getCacheManager(null, null, null);
  }

  /** Returns a loader that asks the calling thread's context loader, and then the provider's. */
  @Override
  public ClassLoader getDefaultClassLoader() {
    return defaultClassLoader;
  }

  @Override
  public URI getDefaultURI() {
    return DEFAULT_URI;
  }

  @Override
  public Properties getDefaultProperties() {
    return new Properties();
  }

  @Override
  public void close() {
    managers.close(loader -> true);
  }

  @Override
  public void close(@Nullable ClassLoader classLoader) {
    ClassLoader closing = requireNonNullElse(classLoader, defaultClassLoader);
    managers.close(loader -> loader == closing);
  }

  @Override
  public void close(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    managers.close(
        this,
        requireNonNullElse(uri, DEFAULT_URI),
        requireNonNullElse(classLoader, defaultClassLoader));
  }

  @Override
  public boolean isSupported(OptionalFeature feature) {
    return feature == OptionalFeature.STORE_BY_REFERENCE;
  }
}
