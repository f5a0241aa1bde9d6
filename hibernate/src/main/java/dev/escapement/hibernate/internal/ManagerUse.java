package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.IdentityHashMap;
import java.util.Map;
import javax.cache.CacheManager;
import javax.cache.Caching;
import org.hibernate.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** A factory's use of its manager. The last factory to stop closes one that was not given to it. */
final class ManagerUse {
  /** Guarded by the class. */
  private static final IdentityHashMap<EscapementCacheManager, Integer> USERS =
      new IdentityHashMap<>();

  final EscapementCacheManager manager;
  private final boolean given;

  ManagerUse(Map<String, Object> properties) {
    Object property = properties.get(PropertyNames.CACHE_MANAGER);
    given = property != null;
    manager = property == null ? open(properties.get(PropertyNames.URI)) : own(property);
  }

  private static EscapementCacheManager own(Object property) {
    String rule =
        PropertyNames.CACHE_MANAGER
            + " needs a manager of Escapement's, but was a "
            + property.getClass().getName();
    if (!(property instanceof CacheManager manager)) {
      throw new CacheException(rule);
    }
    try {
      return manager.unwrap(EscapementCacheManager.class);
    } catch (IllegalArgumentException foreign) {
      throw new CacheException(rule, foreign);
    }
  }

  private static synchronized EscapementCacheManager open(@Nullable Object location) {
    EscapementCacheManager manager =
        Caching.getCachingProvider(EscapementCachingProvider.class.getName())
            .getCacheManager(uriOf(location), null)
            .unwrap(EscapementCacheManager.class);
    USERS.merge(manager, 1, Integer::sum);
    return manager;
  }

  /** As in hibernate-jcache, a name with no scheme is on the class path, or else a file. */
  private static @Nullable URI uriOf(@Nullable Object location) {
    String text = location == null ? "" : location.toString().strip();
    if (text.isEmpty()) {
      return null;
    }
    try {
      if (text.matches("[A-Za-z][A-Za-z0-9+.-]+:.*")) {
        return new URI(text.replace(" ", "%20"));
      }
      Path file = Path.of(text);
      ClassLoader loader = Thread.currentThread().getContextClassLoader();
      String resource = text.replaceFirst("^/", "");
      return (loader == null || loader.getResource(resource) == null) && Files.exists(file)
          ? file.toUri()
          : new URI("classpath", resource, null);
    } catch (URISyntaxException | IllegalArgumentException malformed) {
      throw new CacheException(
          PropertyNames.URI + " needs a file or a URI, but was \"" + text + "\"", malformed);
    }
  }

  void close() {
    if (!given) {
      release(manager);
    }
  }

  private static synchronized void release(EscapementCacheManager manager) {
    if (USERS.computeIfPresent(manager, (same, users) -> users == 1 ? null : users - 1) == null) {
      manager.close();
    }
  }
}
