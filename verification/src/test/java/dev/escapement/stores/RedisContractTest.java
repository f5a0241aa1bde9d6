package dev.escapement.stores;

import dev.escapement.hazelcast.TierStoreContract;
import dev.escapement.redis.RedisTier;
import dev.escapement.support.RedisServer;
import dev.escapement.support.RedisShards;
import dev.escapement.tier.RemoteTier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Nested;

class RedisContractTest {
  @AutoClose private static final RedisServer SERVER = new RedisServer();
  @AutoClose private static final RedisShards CLUSTER = new RedisShards();

  abstract static class OnUri extends TierStoreContract {
    private int nodes;

    abstract String uri();

    /** Nodes take turns on two clients. */
    @Override
    protected RemoteTier node() {
      return RedisTier.connect(uri() + "?clientName=" + nodes++ % 2).withLogCapacity(logCapacity());
    }

    @Override
    protected int logCapacity() {
      return 500;
    }
  }

  @Nested
  class OneServer extends OnUri {
    @Override
    String uri() {
      return SERVER.uri();
    }
  }

  @Nested
  class Cluster extends OnUri {
    @Override
    String uri() {
      return CLUSTER.uri();
    }
  }
}
