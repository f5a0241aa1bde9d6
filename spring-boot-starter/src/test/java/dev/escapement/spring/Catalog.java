package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A method of each kind, all on one cache. */
@CacheConfig(cacheNames = "products")
class Catalog {
  private static final String BRAND = "'brand:' + #result.brand";
  private final Rows rows;

  Catalog(Rows rows) {
    this.rows = rows;
  }

  @Cacheable
  @CachePolicy(tags = BRAND)
  public Product plain(long id) {
    return rows.read(id);
  }

  @Cacheable(sync = true)
  @CachePolicy(tags = BRAND)
  public Product shared(long id) {
    return rows.read(id);
  }

  @Cacheable(
      cacheNames = {"products", "others"},
      key = "T(Long).valueOf(#id)")
  @CachePolicy(tags = BRAND)
  public Product unusual(long id) {
    return rows.read(id);
  }

  @Cacheable
  @CachePolicy(tags = BRAND)
  public CompletableFuture<Product> future(long id) {
    return later(() -> rows.read(id));
  }

  @Cacheable(sync = true)
  @CachePolicy(tags = BRAND)
  public CompletableFuture<Product> sharedFuture(long id) {
    return later(() -> rows.read(id));
  }

  @Cacheable
  @CachePolicy(tags = BRAND)
  public Mono<Product> mono(long id) {
    return Mono.fromFuture(() -> later(() -> rows.read(id)));
  }

  @Cacheable(sync = true)
  @CachePolicy(tags = BRAND)
  public Mono<Product> sharedMono(long id) {
    return Mono.fromFuture(() -> later(() -> rows.read(id)));
  }

  @Cacheable
  @CachePolicy(tags = "#result.!['brand:' + brand]")
  public Flux<Product> flux(long id) {
    return Mono.fromFuture(() -> later(() -> rows.read(id))).flux();
  }

  @Cacheable(sync = true)
  @CachePolicy(tags = "#result.!['brand:' + brand]")
  public Flux<Product> sharedFlux(long id) {
    return Mono.fromFuture(() -> later(() -> rows.read(id))).flux();
  }

  @CacheEvict
  public void evict(long id) {}

  @CacheEvict(allEntries = true)
  public void evictAll() {}

  @CacheEvict
  public Mono<Void> evictLater(long id) {
    return Mono.empty();
  }

  @CacheEvict(beforeInvocation = true)
  public CompletableFuture<Boolean> evictFirst(long id) {
    return completedFuture(true);
  }

  @CachePut(key = "#product.id")
  public Mono<Product> save(Product product) {
    return Mono.just(product);
  }

  @EvictTags("'brand:' + #brand")
  public void rename(String brand) {}

  @EvictTags("'brand:' + #result")
  public Mono<String> renameLater(String brand) {
    return Mono.just(brand);
  }

  private static <T> CompletableFuture<T> later(Supplier<T> read) {
    return Apps.onAnotherThread(read);
  }

  /** A bean that has none but our annotations. */
  static class Bulk {
    private final Rows rows;

    Bulk(Rows rows) {
      this.rows = rows;
    }

    @CacheableEach("products")
    @CachePolicy(tags = BRAND)
    public Map<Long, Product> all(Collection<Long> ids) {
      return rows.readAll(List.copyOf(ids), ids);
    }

    @CacheableEach("products")
    @CachePolicy(tags = BRAND)
    public CompletableFuture<Map<Long, Product>> allLater(Set<Long> ids) {
      return later(() -> rows.readAll(List.copyOf(ids), ids));
    }

    @CacheableEach("products")
    @CachePolicy(tags = BRAND)
    public Mono<Map<Long, Product>> allMono(List<Long> ids) {
      return Mono.fromFuture(() -> later(() -> rows.readAll(List.copyOf(ids), ids)));
    }
  }
}
