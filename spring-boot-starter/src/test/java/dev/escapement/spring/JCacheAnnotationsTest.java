package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.escapement.Tagger;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import javax.cache.CacheManager;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An application that was set up for the bare provider works on it, and with the starter added. */
class JCacheAnnotationsTest {
  @CacheDefaults(cacheName = "products")
  static class Shop {
    private final Rows rows;

    Shop(Rows rows) {
      this.rows = rows;
    }

    @CacheResult(exceptionCacheName = "failures")
    public Product find(long id) {
      return rows.read(id);
    }

    @CachePut
    public void save(@CacheKey long id, @CacheValue Product product) {}

    @CacheRemove
    public void forget(long id) {}

    @CacheRemoveAll
    public void forgetAll() {}
  }

  public static final class Brands implements Tagger<Object, Object> {
    @Override
    public Set<String> tags(Object key, Object value) {
      return value instanceof Product product ? Set.of(product.brand()) : Set.of();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theyReadWriteAndRemove(boolean bare, @TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("shop.yaml"),
            "caches: { products: { tagger: %s }, failures: {} }".formatted(Brands.class.getName()));
    Apps.with(Rows.class, Shop.class)
        .withPropertyValues(
            "spring.cache.jcache.provider=" + EscapementCachingProvider.class.getName(),
            "spring.cache.jcache.config=" + file.toUri())
        .withPropertyValues(bare ? new String[] {"spring.cache.type=jcache"} : new String[0])
        .run(
            context -> {
              Shop shop = context.getBean(Shop.class);
              Rows rows = context.getBean(Rows.class);
              assertThat(shop.find(1)).isEqualTo(shop.find(1));
              Product saved = new Product(1, "odd", 5);
              shop.save(1, saved);
              assertThat(shop.find(1)).isEqualTo(saved);
              shop.forget(1);
              shop.find(1);
              shop.forgetAll();
              shop.find(1);
              shop.find(2);
              context
                  .getBean(CacheManager.class)
                  .unwrap(EscapementCacheManager.class)
                  .removeTag("even");
              shop.find(1);
              shop.find(2);
              assertThat(shop.find(-1)).isEqualTo(shop.find(-1)).isNull();
              rows.down = true;
              assertThatIllegalStateException().isThrownBy(() -> shop.find(3));
              assertThatIllegalStateException().isThrownBy(() -> shop.find(3));
              assertThat(rows.reads).containsExactly(1L, 1L, 1L, 2L, 2L, -1L, 3L);
            });
  }
}
