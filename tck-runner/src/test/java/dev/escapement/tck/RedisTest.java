package dev.escapement.tck;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.redis.RedisTier;
import dev.escapement.support.RedisServer;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;

/** Starts the server for the TCK's run on Redis, and shows that the run uses it. */
public final class RedisTest implements TestExecutionListener {
  private static RedisServer server;

  @Override
  public void executionStarted(TestIdentifier test) {
    if (server == null) {
      server = new RedisServer();
      System.setProperty("tck.redis", server.uri());
      // While this store is open, the tests share one client instead of each starting its own.
      var unused = RedisTier.connect(server.uri()).open("keeper");
    }
  }

  @Test
  void bareConfigurationIsStoredInRedis() {
    try (CachingProvider provider = new EscapementCachingProvider()) {
      provider.getCacheManager().createCache("probe", new MutableConfiguration<>()).put("a", 1);
      assertThat(server.keys("*")).contains("escapement:{default:probe}:k:sa");
    }
  }
}
