package dev.escapement.examples.micronaut;

import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import jakarta.inject.Singleton;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Micronaut's own annotations. */
@Singleton
@CacheConfig("prices")
public class Prices {
  private final Database database;

  Prices(Database database) {
    this.database = database;
  }

  @Cacheable
  public Optional<Integer> of(String product, String currency) {
    return Optional.ofNullable(database.read(product));
  }

  @Cacheable
  public CompletableFuture<@Nullable Integer> later(String product, String currency) {
    return CompletableFuture.<@Nullable Integer>completedFuture(database.read(product));
  }

  @CacheInvalidate(parameters = {"product", "currency"})
  public void change(String product, String currency, int price) {
    database.write(product, price);
  }

  @CachePut(parameters = {"product", "currency"})
  public int set(String product, String currency, int price) {
    database.write(product, price);
    return price;
  }
}
