package dev.escapement.examples.shop;

import dev.escapement.spring.CachePolicy;
import dev.escapement.spring.CacheableEach;
import dev.escapement.spring.EvictTags;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;

/** The service. Every cached product is tagged with its brand. */
@Service
public class Catalog {
  private static final String BRAND = "'brand:' + #result.brand";

  private final Database database;

  public Catalog(Database database) {
    this.database = database;
  }

  @Cacheable(cacheNames = "products", sync = true)
  @CachePolicy(refreshAfterWrite = "5m", tags = BRAND)
  public @Nullable Product product(int id) {
    return database.findAll(List.of(id)).get(id);
  }

  /** Is called with the missing ids only. */
  @CacheableEach("products")
  @CachePolicy(tags = BRAND)
  public Map<Integer, Product> products(Collection<Integer> ids) {
    return database.findAll(ids);
  }

  @Cacheable("offers")
  @CachePolicy(expireAfterWrite = "2m", tags = BRAND)
  public @Nullable Product offer(int id, int percentOff) {
    Product product = database.findAll(List.of(id)).get(id);
    return product == null ? null : product.reducedBy(percentOff);
  }

  @CacheEvict(cacheNames = "offers", allEntries = true)
  public void endOffers() {}

  @EvictTags("'brand:' + #brand")
  public void reduce(String brand, int percent) {
    database.reduce(brand, percent);
  }
}
