package dev.escapement.examples.ehcache;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;

/**
 * An application that knows only JCache and its {@code ehcache.xml}. It reads each product once,
 * prints how many of those reads were hits, and stops when its input ends.
 */
public final class Shop {
  static final int PRODUCTS = 20_000;

  private Shop() {}

  public static void main(String[] arguments) throws IOException, URISyntaxException {
    URI file = requireNonNull(Shop.class.getResource("/ehcache.xml")).toURI();
    try (CacheManager manager = Caching.getCachingProvider().getCacheManager(file, null)) {
      Cache<Long, Product> products = manager.getCache("products", Long.class, Product.class);
      int hits = 0;
      for (long id = 0; id < PRODUCTS; id++) {
        Product cached = products.get(id);
        if (cached == null) {
          products.put(id, Product.load(id));
        } else if (cached.equals(Product.load(id))) {
          hits++;
        } else {
          throw new IllegalStateException("Product " + id + " came back as " + cached);
        }
      }
      System.out.println(hits);
      System.in.readAllBytes();
    }
  }
}
