package dev.escapement.hazelcast;

import static org.awaitility.Awaitility.await;

import com.hazelcast.config.Config;
import com.hazelcast.config.EvictionPolicy;
import com.hazelcast.config.InMemoryFormat;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.RingbufferConfig;
import com.hazelcast.map.IMap;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.Member;
import dev.escapement.tier.RemoteTier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;

/** The member that the tests of this module share, behind a proxy, with two nodes' clients. */
final class Cluster {
  static final int LOG_CAPACITY = 500;
  static final FaultProxy PROXY;
  static final Member MEMBER;
  static final List<RemoteTier> NODES;

  static {
    int port = Loopback.freePort();
    try {
      PROXY = new FaultProxy(port);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
    MEMBER = new Member(port, PROXY.port(), Cluster::configure);
    NODES = List.of(HazelcastTier.of(MEMBER.client()), HazelcastTier.of(MEMBER.client()));
  }

  private Cluster() {}

  /** Some namespaces have the settings that operators choose. */
  private static void configure(Config config) {
    config
        .getMapConfig("default")
        .setBackupCount(2)
        .getEvictionConfig()
        .setEvictionPolicy(EvictionPolicy.LRU)
        .setSize(1_000_000);
    config
        .addMapConfig(
            new MapConfig("escapement:objects:*").setInMemoryFormat(InMemoryFormat.OBJECT))
        .addRingBufferConfig(new RingbufferConfig("escapement:*").setCapacity(LOG_CAPACITY))
        .addRingBufferConfig(new RingbufferConfig("escapement:small:*").setCapacity(100))
        .addRingBufferConfig(new RingbufferConfig("escapement:brief:*").setTimeToLiveSeconds(1));
  }

  /** Returns a tier whose client {@code PROXY.cut(OWN_CLIENTS)} cuts off. */
  static HazelcastTier ownClient() {
    return HazelcastTier.connect(MEMBER.clusterName, MEMBER.address);
  }

  static final String OWN_CLIENTS = "escapement-" + ProcessHandle.current().pid() + "-";

  static IMap<String, Object> slots(String cacheName) {
    return MEMBER.instance.getMap("escapement:default:" + cacheName);
  }

  static void eventually(Runnable assertion) {
    await()
        .atMost(Duration.ofSeconds(60))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .pollInSameThread()
        .ignoreExceptions()
        .untilAsserted(assertion::run);
  }
}
