package dev.escapement.examples.quarkus;

import io.quarkus.cache.CacheInvalidate;
import io.quarkus.cache.CacheInvalidateAll;
import io.quarkus.cache.CacheKey;
import io.quarkus.cache.CacheResult;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Each way to evict with Quarkus's annotations, around a write that the caller brings. */
@ApplicationScoped
public class Writers {
  @CacheInvalidate(cacheName = "prices")
  public void one(@CacheKey String product, @CacheKey String currency, Runnable write) {
    write.run();
  }

  @CacheInvalidate(cacheName = "offers")
  @CacheInvalidate(cacheName = "prices")
  public void two(@CacheKey String product, @CacheKey String currency, Runnable write) {
    write.run();
  }

  @CacheInvalidateAll(cacheName = "prices")
  public void all(Runnable write) {
    write.run();
  }

  @CacheInvalidate(cacheName = "offers")
  @CacheInvalidate(cacheName = "prices")
  public Uni<Void> uni(@CacheKey String product, @CacheKey String currency, Runnable write) {
    return Uni.createFrom().voidItem().invoke(write);
  }

  @CacheInvalidateAll(cacheName = "prices")
  public CompletionStage<Void> stage(Runnable write) {
    return CompletableFuture.runAsync(write);
  }

  @CacheInvalidate(cacheName = "prices")
  @CacheResult(cacheName = "prices")
  public Integer reload(@CacheKey String product, @CacheKey String currency, int price) {
    return price;
  }
}
