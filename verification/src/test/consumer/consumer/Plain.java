package consumer;

import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;

public class Plain {
  public static void main(String[] arguments) {
    var cache =
        Caching.getCachingProvider()
            .getCacheManager()
            .createCache("plain", new MutableConfiguration<>());
    cache.put("a", 1);
    System.out.println(cache + " " + cache.get("a"));
  }
}
