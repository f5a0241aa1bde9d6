package dev.escapement.examples.weld;

import jakarta.enterprise.context.ApplicationScoped;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheResult;

/** Stands for a table of prices. */
@ApplicationScoped
@CacheDefaults(cacheName = "prices")
public class Prices {
  private final Map<String, Integer> rows = new ConcurrentHashMap<>(Map.of("tea", 3));

  @CacheResult
  public int of(String product) {
    return rows.getOrDefault(product, 0);
  }

  @CacheRemove
  public void change(@CacheKey String product, int price) {
    rows.put(product, price);
  }
}
