package dev.escapement.examples.quarkus;

import io.quarkus.cache.CacheInvalidate;
import io.quarkus.cache.CacheKey;
import io.quarkus.cache.CacheResult;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.transaction.Transactional;
import java.util.function.Supplier;

/** Each method returns what its caller brings. */
@ApplicationScoped
public class Products {
  @CacheResult(cacheName = "prices")
  public Uni<Integer> price(@CacheKey String name, Supplier<Uni<Integer>> read) {
    return read.get();
  }

  @Transactional
  @CacheResult(cacheName = "prices")
  public Uni<Integer> inTransaction(@CacheKey String name, Supplier<Uni<Integer>> read) {
    return read.get();
  }

  @CacheInvalidate(cacheName = "prices")
  public Uni<Integer> change(@CacheKey String name, Supplier<Uni<Integer>> write) {
    return write.get();
  }
}
