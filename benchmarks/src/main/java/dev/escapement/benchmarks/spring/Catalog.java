package dev.escapement.benchmarks.spring;

import java.util.concurrent.atomic.LongAdder;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;

/** The cached methods. It counts the calls that reach it. */
public class Catalog {
  /** A result. */
  public record Product(Object id, String name) {}

  private final LongAdder calls = new LongAdder();

  @Cacheable("plain")
  public Product plain(Object id) {
    return load(id);
  }

  @Cacheable(cacheNames = "sync", sync = true)
  public Product sync(Object id) {
    return load(id);
  }

  @Cacheable(cacheNames = "expression", key = "#p0")
  public Product expression(Object id) {
    return load(id);
  }

  @Cacheable("pair")
  public Product pair(Object id, String country) {
    return load(id);
  }

  @Cacheable(cacheNames = "generated", keyGenerator = "byMethod")
  public Product generated(Object id) {
    return load(id);
  }

  @Cacheable(cacheResolver = "resolver")
  public Product resolved(Object id) {
    return load(id);
  }

  @Cacheable({"near", "far"})
  public Product twice(Object id) {
    return load(id);
  }

  @CachePut("plain")
  public Product update(Object id) {
    return load(id);
  }

  @CacheEvict("plain")
  public Product evict(Object id) {
    return load(id);
  }

  public long calls() {
    return calls.sum();
  }

  private Product load(Object id) {
    calls.increment();
    return new Product(id, "product");
  }
}
