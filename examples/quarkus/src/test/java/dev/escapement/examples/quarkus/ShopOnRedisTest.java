package dev.escapement.examples.quarkus;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.support.RedisServer;
import io.quarkus.test.common.QuarkusTestResourceLifecycleManager;
import io.quarkus.test.common.TestResourceScope;
import io.quarkus.test.common.WithTestResource;
import io.quarkus.test.junit.QuarkusTest;
import java.util.Map;
import org.junit.jupiter.api.Test;

@QuarkusTest
@WithTestResource(
    value = ShopOnRedisTest.Redis.class,
    scope = TestResourceScope.RESTRICTED_TO_CLASS)
class ShopOnRedisTest extends ShopSuite {
  public static class Redis implements QuarkusTestResourceLifecycleManager {
    private RedisServer server;

    @Override
    public Map<String, String> start() {
      server = new RedisServer();
      System.setProperty("redis.uri", server.uri());
      System.setProperty("shared", "true");
      return Map.of();
    }

    @Override
    public void stop() {
      System.clearProperty("shared");
      server.close();
    }
  }

  @Test
  void pricesLiveOnTheTier() {
    assertThat(manager.resolveConfiguration("prices", new EscapementConfiguration<>()).getRemote())
        .isPresent();
  }
}
