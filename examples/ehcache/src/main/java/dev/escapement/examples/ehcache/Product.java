package dev.escapement.examples.ehcache;

import java.io.Serializable;

/** What the shop caches. Ehcache needs it to be serializable. */
public record Product(long id, String name, long cents) implements Serializable {
  /** Stands for a slow query. */
  static Product load(long id) {
    return new Product(id, "Product number " + id, 100 + id % 900);
  }
}
