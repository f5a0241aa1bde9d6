package consumer;

import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import java.time.Duration;
import javax.cache.CacheManager;
import javax.cache.Caching;

public class OnRedis {
  public static void main(String[] arguments) {
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withUri(arguments[0])
            .withConnectWait(Duration.ofMinutes(1))
            .withTimeout(Duration.ofMinutes(1));
    try (CacheManager manager = Caching.getCachingProvider().getCacheManager()) {
      var cache = manager.createCache("c", new EscapementConfiguration<>().setRemote(remote));
      System.out.println(cache.putIfAbsent("k", "v"));
    }
  }
}
