package dev.escapement.stores;

import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.Member;
import dev.escapement.tier.RemoteTier;
import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

class HazelcastSuiteTest extends TierSuite {
  private static FaultProxy proxy;
  private static Member member;
  private static RemoteTier tier;

  @BeforeAll
  static void start() throws IOException {
    int port = Loopback.freePort();
    proxy = new FaultProxy(port);
    member = new Member(port, proxy.port(), config -> {});
    tier = HazelcastTier.of(member.client(config -> config.setInstanceName("hz.client")));
  }

  @AfterAll
  static void stop() throws IOException {
    member.close();
    proxy.close();
  }

  @Override
  protected RemoteTier node() {
    return tier;
  }

  @Override
  protected FaultProxy proxy() {
    return proxy;
  }

  @Override
  protected Limits limits() {
    return new Limits(2, 1, 4);
  }
}
