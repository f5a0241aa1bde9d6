package dev.escapement.annotations.internal.quarkus;

import dev.escapement.annotations.internal.cdi.ContainerCaches;
import io.quarkus.cache.Cache;
import io.quarkus.cache.CacheManager;
import jakarta.annotation.Priority;
import jakarta.enterprise.inject.Alternative;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** Takes the place of Quarkus's own manager. */
@Alternative
@Priority(1)
@Singleton
public class QuarkusCaches implements CacheManager {
  private final ContainerCaches container;
  private final Map<String, Optional<Cache>> known = new ConcurrentHashMap<>();

  @Inject
  QuarkusCaches(ContainerCaches container) {
    this.container = container;
  }

  @Override
  public Collection<String> getCacheNames() {
    return container.caches().names();
  }

  @Override
  public Optional<Cache> getCache(String name) {
    Optional<Cache> cache = known.get(name);
    if (cache == null) {
      cache = Optional.of(new QuarkusCache(container.caches(), name));
      known.put(name, cache);
    }
    return cache;
  }
}
