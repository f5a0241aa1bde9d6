package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.inject.Guice;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import dev.escapement.internal.CachedNull;
import java.time.DayOfWeek;
import java.util.List;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheResult;

/** The results of methods with JCache's annotations, under each form of key. */
final class MethodEntries implements StoredData {
  record Filter(DayOfWeek day, String text) {}

  @CacheDefaults(cacheName = "methods")
  public static class Shop {
    String origin;

    @CacheResult
    public String all() {
      return origin;
    }

    @CacheResult
    public String find(String name) {
      return origin;
    }

    @CacheResult
    public String search(Filter filter, long[] ids) {
      return origin;
    }

    @CacheRemove
    public void forget(Filter filter, long[] ids) {}
  }

  private static final Filter FILTER = new Filter(DayOfWeek.MONDAY, "é");

  private static Shop start(Tier tier, String origin) {
    tier.jcache("methods");
    Shop shop =
        Guice.createInjector(new CacheAnnotationsModule(tier.manager())).getInstance(Shop.class);
    shop.origin = origin;
    return shop;
  }

  private static List<String> resultsOf(Shop shop) {
    return List.of(
        shop.all(), shop.find("tea"), shop.find(null), shop.search(FILTER, new long[] {1, 2}));
  }

  @Override
  public List<String> write(Tier tier) {
    assertThat(resultsOf(start(tier, "stored"))).containsOnly("stored");
    // Only Quarkus's and Micronaut's annotations store this, and they need their containers.
    tier.manager().getCache("methods").put("null", CachedNull.INSTANCE);
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    Shop shop = start(tier, "fresh");
    assertThat(resultsOf(shop)).containsOnly("stored");
    assertThat(tier.manager().getCache("methods").get("null")).isSameAs(CachedNull.INSTANCE);
    shop.forget(FILTER, new long[] {1, 2});
    assertThat(resultsOf(shop)).containsExactly("stored", "stored", "stored", "fresh");
  }
}
