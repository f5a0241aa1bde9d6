package dev.escapement.examples.quarkus;

import io.quarkus.cache.CacheInvalidate;
import io.quarkus.cache.CacheKey;
import io.quarkus.cache.CacheResult;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import org.jspecify.annotations.Nullable;

/** Quarkus's own annotations. */
@ApplicationScoped
public class Prices {
  private final Database database;

  @Inject
  Prices(Database database) {
    this.database = database;
  }

  @CacheResult(cacheName = "prices")
  public @Nullable Integer of(String product, String currency) {
    return database.read(product);
  }

  @CacheResult(cacheName = "prices")
  public Uni<Integer> later(String product, String currency) {
    return Uni.createFrom().item(() -> database.read(product));
  }

  @CacheInvalidate(cacheName = "prices")
  public void change(@CacheKey String product, @CacheKey String currency, int price) {
    database.write(product, price);
  }
}
