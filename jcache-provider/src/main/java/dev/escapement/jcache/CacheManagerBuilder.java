package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.escapement.CallerContext;
import dev.escapement.clock.ManualClock;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Properties;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The options of a manager that {@link javax.cache.Caching} does not know, and that its builder's
 * caller closes. Beside the configuration file, it takes the same options as properties, with names
 * such as {@code escapement.caches.products.maximum-size} or {@code escapement.templates[0].match}.
 */
public final class CacheManagerBuilder {
  private final Properties properties = new Properties();
  private @Nullable URI uri;
  private @Nullable ClassLoader classLoader;
  private Map<String, String> fallbacks = Map.of();
  private Map<String, String> overrides = Map.of();
  private boolean prefersReferences;
  private Consumer<EscapementCacheManager> onStart = manager -> {};
  private Consumer<EscapementCache<?, ?>> onCreate = cache -> {};

  private @Nullable CallerContext callers;
  private @Nullable ManualClock clock;

  CacheManagerBuilder() {}

  /** Names the manager and its configuration file, as a provider's URI does. */
  public CacheManagerBuilder uri(URI uri) {
    this.uri = requireNonNull(uri, "uri");
    return this;
  }

  /** Sets the loader of the file and of users' classes. */
  public CacheManagerBuilder classLoader(ClassLoader classLoader) {
    this.classLoader = requireNonNull(classLoader, "classLoader");
    return this;
  }

  /** Adds one of JCache's manager properties, such as a {@code HazelcastInstance}. */
  public CacheManagerBuilder property(String name, Object value) {
    properties.put(requireNonNull(name, "name"), requireNonNull(value, "value"));
    return this;
  }

  /** Sets options that win over the same section of the file. Their templates are tried first. */
  public CacheManagerBuilder overrides(Map<String, String> options) {
    this.overrides = copyOf(options);
    return this;
  }

  /** Sets options that the same section of the file wins over. */
  public CacheManagerBuilder fallbacks(Map<String, String> options) {
    this.fallbacks = copyOf(options);
    return this;
  }

  private static Map<String, String> copyOf(Map<String, String> options) {
    Map<String, String> copy = new LinkedHashMap<>();
    options.forEach(
        (name, value) ->
            copy.put(requireNonNull(name, "an option's name"), requireNonNull(value, name)));
    return copy;
  }

  /**
   * Has the caches that are declared, made on demand or made {@link #onStart} store by reference,
   * unless their options name {@code storeByValue}, a copier or the remote tier. A later {@code
   * createCache} keeps JCache's default.
   */
  public CacheManagerBuilder preferReferences() {
    this.prefersReferences = true;
    return this;
  }

  /** Sets what to do once the declared caches are made. What it throws fails the build. */
  public CacheManagerBuilder onStart(Consumer<EscapementCacheManager> action) {
    this.onStart = requireNonNull(action, "action");
    return this;
  }

  /**
   * Sets a listener that hears of each new cache before anyone else gets it. It must not wait for a
   * thread that uses the manager. What it throws fails the creation.
   */
  public CacheManagerBuilder onCreate(Consumer<EscapementCache<?, ?>> listener) {
    this.onCreate = requireNonNull(listener, "listener");
    return this;
  }

  /** Sets what tells the caches about their callers. */
  public CacheManagerBuilder callerContext(CallerContext context) {
    this.callers = requireNonNull(context, "context");
    return this;
  }

  /** Has the time of all caches that are given no clock of their own move only by hand. */
  public CacheManagerBuilder clock(ManualClock clock) {
    this.clock = requireNonNull(clock, "clock");
    return this;
  }

  /**
   * Builds a manager with its declared caches.
   *
   * @throws javax.cache.CacheException if an option is unknown or wrong; nothing is left open
   */
  public EscapementCacheManager build() {
    EscapementCachingProvider provider = new EscapementCachingProvider();
    return new ManagerSettings(
            requireNonNullElse(uri, provider.getDefaultURI()),
            requireNonNullElse(classLoader, provider.getDefaultClassLoader()),
            properties,
            fallbacks,
            overrides,
            prefersReferences,
            onStart,
            onCreate,
            callers,
            clock)
        .open(provider);
  }
}
