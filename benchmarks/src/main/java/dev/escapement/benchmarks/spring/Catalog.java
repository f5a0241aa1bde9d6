package dev.escapement.benchmarks.spring;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.cache.annotation.Cacheable;

/** The cached methods. It counts the calls that reach it. */
public class Catalog {
  /** An immutable result. */
  public record Product(long id, String name) {}

  /** A mutable result. */
  public static final class Basket {
    public long owner;
    public final List<Product> products = new ArrayList<>();
  }

  private final AtomicLong calls = new AtomicLong();

  @Cacheable("plain")
  public Product plain(Long id) {
    return load(id);
  }

  @Cacheable(cacheNames = "sync", sync = true)
  public Product sync(Long id) {
    return load(id);
  }

  @Cacheable("mutable")
  public Basket mutable(Long id) {
    Basket basket = new Basket();
    basket.owner = id;
    basket.products.add(load(id));
    return basket;
  }

  @Cacheable(cacheNames = "expression", key = "#p0")
  public Product expression(Long id) {
    return load(id);
  }

  @Cacheable("pair")
  public Product pair(Long id, String country) {
    return load(id);
  }

  public long calls() {
    return calls.get();
  }

  private Product load(long id) {
    calls.incrementAndGet();
    return new Product(id, "product " + id);
  }
}
