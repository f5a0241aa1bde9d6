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
 *
 * <h2>URIs</h2>
 *
 * <ul>
 *   <li>{@code classpath:x}, {@code classpath:/x}, {@code classpath://x} - A resource of the
 *       manager's class loader
 *   <li>{@code file:}, {@code jar:file:}, {@code jar:nested:}, {@code vfs:}, {@code resource:} -
 *       That local file
 *   <li>A bare name that ends in {@code .yaml}, {@code .yml}, {@code .json}, {@code .xml}, {@code
 *       .conf} or {@code .properties} - A resource, or else a file
 *   <li>{@code http:} and the like, or a file on another host - An error. Nothing on the network is
 *       opened
 *   <li>Anything else, such as the default {@code escapement} - Only a name. The default file
 *       applies, if there is one
 * </ul>
 *
 * <p>A location that cannot be read is an error, and so are two default files of different
 * extensions. Without any, an {@code ehcache.xml} is the default file.
 *
 * <p>URIs that lead to the same file give one manager for each class loader, so Spring Boot and
 * Hibernate may each name it in their own way. That includes the default URI, and the default class
 * loader counts as the caller's context loader. The manager keeps the first URI, and takes from
 * later callers the properties that it lacks. Any other name, such as {@code urn:reports}, has a
 * manager of its own.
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
