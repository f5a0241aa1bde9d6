package dev.escapement.examples.shop;

import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;

/** The service. It knows JCache's and Spring's annotations, and nothing of the provider. */
@Service
@CacheDefaults(cacheName = "products")
public class Catalog {
  private final Database database;

  public Catalog(Database database) {
    this.database = database;
  }

  @CacheResult(exceptionCacheName = "failures")
  public @Nullable Product product(int id) {
    return database.find(id);
  }

  @CachePut
  public void save(@CacheKey int id, @CacheValue Product product) {
    database.save(product);
  }

  @CacheRemove
  public void forget(int id) {}

  @CacheRemoveAll
  public void forgetAll() {}

  @Cacheable("offers")
  public @Nullable Product offer(int id, String country) {
    return database.find(id);
  }

  @Cacheable(cacheNames = "featured", sync = true)
  public @Nullable Product featured(int id) {
    return database.find(id);
  }

  @CacheEvict(cacheNames = "featured", allEntries = true)
  public void newSeason() {}
}
