package dev.escapement.stores;

import dev.escapement.redis.RedisTier;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.RemoteTier;
import io.lettuce.core.RedisClient;
import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;

class RedisSuiteTest extends TierSuite {
  @AutoClose private static final RedisServer SERVER = new RedisServer();
  @AutoClose private static FaultProxy proxy;
  @AutoClose private static RedisClient client;

  @BeforeAll
  static void start() throws IOException {
    proxy = new FaultProxy(SERVER.port);
    client = RedisClient.create("redis://" + Loopback.address(proxy.port()));
  }

  @Override
  protected RemoteTier node() {
    return RedisTier.of(client);
  }

  @Override
  protected FaultProxy proxy() {
    return proxy;
  }

  @Override
  protected Limits limits() {
    return new Limits(1, 1, 2);
  }
}
