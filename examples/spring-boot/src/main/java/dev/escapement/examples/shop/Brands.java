package dev.escapement.examples.shop;

import dev.escapement.Tagger;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.Set;
import javax.cache.CacheManager;
import org.springframework.stereotype.Component;

/**
 * All that the application knows of Escapement: how entries are tagged, and how a tag is removed.
 */
@Component
public class Brands {
  /** Named in {@code escapement.yaml}. Spring also stores markers for null, and exceptions. */
  public static final class Tags implements Tagger<Object, Object> {
    @Override
    public Set<String> tags(Object key, Object value) {
      return value instanceof Product product ? Set.of("brand:" + product.brand()) : Set.of();
    }
  }

  private final CacheManager caches;

  public Brands(CacheManager caches) {
    this.caches = caches;
  }

  public void changed(String brand) {
    caches.unwrap(EscapementCacheManager.class).removeTag("brand:" + brand);
  }
}
