package dev.escapement.annotations;

import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;

/** The methods that most tests call. */
@Singleton
@CacheDefaults(cacheName = "rows")
public class Shop {
  record Product(String name, List<String> labels) {}

  record Filter(TimeUnit unit, String text) {}

  @Inject Database database;

  @CacheResult
  public String find(long id) throws Exception {
    return database.read(id);
  }

  @CacheResult(skipGet = true)
  public String reload(long id) throws Exception {
    return database.read(id);
  }

  @CacheResult
  public CompletionStage<String> findLater(@CacheKey long id, CompletionStage<?> gate)
      throws Exception {
    String row = database.read(id);
    return gate.thenApply(open -> row);
  }

  @CacheResult(
      exceptionCacheName = "failures",
      cachedExceptions = IOException.class,
      nonCachedExceptions = FileNotFoundException.class)
  public String findOrFail(long id) throws Exception {
    return database.read(id);
  }

  @CacheResult(exceptionCacheName = "failures")
  public CompletableFuture<String> findOrFailLater(
      @CacheKey long id, CompletableFuture<String> result) {
    database.reads.incrementAndGet();
    return result;
  }

  @CacheRemove(cacheName = "failures")
  public void forgetFailure(long id) {}

  @CacheResult(cacheName = "products")
  public Product search(Filter filter, long... ids) throws Exception {
    return new Product(database.read(ids[0]), new ArrayList<>(List.of("new")));
  }

  @CacheRemove(cacheName = "products")
  public void forgetSearch(Filter filter, long... ids) {}

  @CacheResult(cacheName = "refreshed")
  public String refreshed(long id) throws Exception {
    return database.read(id);
  }

  @Transactional
  @CacheResult(cacheName = "refreshed")
  public String refreshedInTransaction(long id) throws Exception {
    return database.read(id) + (Framework.NARAYANA.getTransaction() == null ? " without one" : "");
  }

  @CachePut(cacheFor = IOException.class, noCacheFor = FileNotFoundException.class)
  public void save(long id, @CacheValue String row) throws Exception {
    database.write(id, row);
  }

  @CachePut(afterInvocation = false)
  public void saveFirst(long id, @CacheValue String row) throws Exception {
    database.write(id, row);
  }

  @CachePut
  public CompletionStage<?> saveLater(
      @CacheKey long id, @CacheValue String row, CompletionStage<?> gate) {
    return gate;
  }

  @CacheRemove(noEvictFor = IOException.class)
  public void change(@CacheKey long id, String row) throws Exception {
    database.write(id, row);
  }

  @CacheRemove(afterInvocation = false)
  public void evictAndChange(@CacheKey long id, String row) throws Exception {
    database.write(id, row);
  }

  @CacheRemove
  public CompletableFuture<?> changeLater(@CacheKey long id, CompletableFuture<?> gate) {
    return gate;
  }

  @CacheRemoveAll
  public void changeAll(String row) throws Exception {
    database.write(1, row);
  }

  /** Made from the shop's methods. */
  @Singleton
  public static class Pages {
    @Inject Shop shop;

    @Transactional
    public void inTransaction(Database.Step step) throws Exception {
      step.run();
    }

    @CacheResult(cacheName = "pages")
    public String page(long id) {
      try {
        return "<" + shop.findOrFail(id) + ">";
      } catch (Exception failure) {
        return failure.getMessage();
      }
    }

    @CacheResult(cacheName = "pages")
    public CompletionStage<String> pageLater(@CacheKey long id, CompletionStage<?> gate)
        throws Exception {
      return shop.findLater(id, gate)
          .thenApply(
              row -> {
                try {
                  return row + shop.find(2);
                } catch (Exception failure) {
                  throw new IllegalStateException(failure);
                }
              });
    }
  }
}
