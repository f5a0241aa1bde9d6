package dev.escapement.examples.guice;

import jakarta.inject.Inject;
import jakarta.inject.Named;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheResult;

/** Its results say which node has made them. */
@CacheDefaults(cacheName = "products")
public class Catalog {
  enum Language {
    ENGLISH,
    GERMAN
  }

  record Product(int id, String loadedBy) {}

  private final String node;

  @Inject
  Catalog(@Named("node") String node) {
    this.node = node;
  }

  @CacheResult
  Product find(int id, Language language) {
    return new Product(id, node);
  }

  @CacheRemove
  void changed(int id, Language language) {}
}
