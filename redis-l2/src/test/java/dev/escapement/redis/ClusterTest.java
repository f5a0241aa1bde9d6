package dev.escapement.redis;

import static dev.escapement.redis.Nodes.REMOTE_ONLY;
import static dev.escapement.redis.Nodes.awaitSharing;
import static dev.escapement.redis.Nodes.bytes;
import static dev.escapement.redis.Nodes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.support.RedisShards;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.SlotHash;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** The tests share a cluster, and the last ones end its masters. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ClusterTest {
  @AutoClose private static final RedisShards CLUSTER = new RedisShards();
  private static final RedisServer FIRST = CLUSTER.servers.get(0);
  private static final RedisServer SECOND = CLUSTER.servers.get(1);

  @AutoClose private final Nodes nodes = new Nodes();
  private final RedisTier own = RedisTier.connect(CLUSTER.uri());

  private RedisTier borrowed() {
    return RedisTier.of(
        nodes.clusterClient(
            CLUSTER.servers.stream()
                .map(server -> RedisURI.create(server.uri() + "?timeout=1h"))
                .toList()));
  }

  private static int slotOf(String cache) {
    return SlotHash.getSlot("{default:" + cache + "}");
  }

  private static String nameOnShard(int shard, String prefix) {
    return IntStream.range(0, 100)
        .mapToObj(number -> prefix + number)
        .filter(name -> slotOf(name) / 8192 == shard)
        .findFirst()
        .orElseThrow();
  }

  @Test
  void cachesSpreadOverTheShardsWhateverBracesTheirNamesAndKeysHave() {
    RedisTier other = borrowed();
    for (String name : List.of("}", "{a}", nameOnShard(0, "c"), nameOnShard(1, "c"))) {
      awaitSharing(nodes.cache(own, name), nodes.cache(other, name));
      TierStore store = nodes.store(own, name + "}");
      List<String> keys = List.of("{x}", "}", "{");
      keys.forEach(key -> store.put(key, bytes(key), null).join());
      assertThat(store.getAll(keys).join()).containsExactly(bytes("{x}"), bytes("}"), bytes("{"));
      assertThat(store.scan().next().join()).containsExactlyInAnyOrderElementsOf(keys);
    }
    assertThat(FIRST.keys("*.log")).isNotEmpty();
    assertThat(SECOND.keys("*.log")).isNotEmpty();
  }

  @Test
  void clientOfOneServerIsToldThatItNeedsAClusterClient() {
    assertThatThrownBy(() -> nodes.cache(RedisTier.connect(FIRST.uri()), nameOnShard(1, "plain")))
        .isInstanceOf(TierException.class)
        .hasMessageContaining("redis-cluster://");
  }

  @Test
  void wrongPasswordIsRefused() {
    RedisTier wrong = RedisTier.connect(CLUSTER.uri().replace("secret", "guess"));
    assertThatThrownBy(() -> nodes.cache(wrong, "c")).hasMessageContaining("WRONGPASS");
  }

  @Test
  void cacheFollowsItsSlotToAnotherShard() {
    String name = nameOnShard(0, "moving");
    HybridCache one = nodes.cache(own, name);
    HybridCache other = nodes.cache(borrowed(), name);
    awaitSharing(one, other);
    int slot = slotOf(name);
    SECOND.call("CLUSTER", "SETSLOT", slot, "IMPORTING", RedisShards.idOf(FIRST));
    FIRST.call("CLUSTER", "SETSLOT", slot, "MIGRATING", RedisShards.idOf(SECOND));
    for (String key : FIRST.keys("*:" + name + "}*")) {
      FIRST.call("MIGRATE", Loopback.HOST, SECOND.port, key, 0, 60_000, "AUTH", "secret");
    }
    for (RedisServer master : List.of(SECOND, FIRST)) {
      master.call("CLUSTER", "SETSLOT", slot, "NODE", RedisShards.idOf(SECOND));
    }
    awaitSharing(one, other);
    assertThat(FIRST.keys("*:" + name + "}*")).isEmpty();
  }

  @Test
  void connectionThatAShardHasClosedIsReplacedBeforeTheNextCall() {
    String name = nameOnShard(1, "idle");
    for (RedisTier tier : List.of(own, borrowed())) {
      TierStore store = nodes.store(tier, name);
      SECOND.call("CLIENT", "KILL", "TYPE", "normal");
      eventually(
          () ->
              assertThat(SECOND.call("CLIENT", "LIST", "TYPE", "normal").toString().lines())
                  .hasSizeGreaterThan(2));
      store.put("k", bytes(1), null).join();
      store.close();
    }
  }

  private static long connectionsTo(RedisServer server) {
    return Long.parseLong(server.info("total_connections_received"));
  }

  @Test
  @Order(Integer.MAX_VALUE - 1)
  void callToAMasterThatHasSteppedDownGoesOnToItsSuccessor() {
    TierStore store = nodes.store(own, nameOnShard(1, "planned"));
    CLUSTER.servers.get(3).call("CLUSTER", "FAILOVER", "TAKEOVER");
    RedisServer.await("the swap", () -> SECOND.info("master_link_status").equals("up"));
    store.put("k", bytes(1), null).join();
    assertThat(SECOND.info("errorstat_MOVED")).isNotEmpty();
  }

  /** The client would wait an hour for it, whenever it asks all nodes for the masters. */
  @Test
  @Order(Integer.MAX_VALUE)
  void applicationsClientLeavesAMasterThatHangs() {
    String name = nameOnShard(1, "hanging");
    boolean swapped = SECOND.info("role").equals("slave");
    RedisServer master = CLUSTER.servers.get(swapped ? 3 : 1);
    RedisServer replica = CLUSTER.servers.get(swapped ? 1 : 3);
    TierStore store =
        nodes.store(
            RedisTier.of(
                nodes.clusterClient(List.of(RedisURI.create(master.uri() + "?timeout=1h")))),
            name);
    master.call("CLIENT", "PAUSE", 600_000);
    replica.call("CLUSTER", "FAILOVER", "TAKEOVER");
    eventually(() -> store.put("k", bytes("new"), null).get(1, TimeUnit.SECONDS));
    assertThat(replica.keys("*" + name + "}:k")).hasSize(1);
  }

  @Test
  @Order(Integer.MAX_VALUE - 2)
  void failoverToALaggingReplicaBringsNothingBackAndSparesTheOtherShard() {
    String name = nameOnShard(0, "failing");
    RedisServer replica = CLUSTER.servers.get(2);
    HybridCache spared = nodes.cache(own, nameOnShard(1, "spared"));
    spared.set("k", String.class, "kept", REMOTE_ONLY);
    Rollback rollback = new Rollback(nodes.cache(own, name), nodes.cache(borrowed(), name));
    rollback.storeOldValues();
    eventually(() -> assertThat(replica.keys("*" + name + "}:k:*")).hasSize(3));
    replica.call("CONFIG", "SET", "masterauth", "forgotten");
    FIRST.call("CLIENT", "KILL", "TYPE", "replica");
    rollback.invalidate();
    FIRST.kill();
    assertThatThrownBy(() -> rollback.writer().remove("any")).isInstanceOf(TierException.class);
    assertThat(spared.get("k", String.class, REMOTE_ONLY)).isPresent();
    long connections = connectionsTo(SECOND);
    long faults = rollback.writer().statistics().tierFaults();
    eventually(
        () -> assertThat(rollback.writer().statistics().tierFaults()).isGreaterThan(faults + 7));
    assertThat(connectionsTo(SECOND) - connections).as("this one, and two guides").isLessThan(4);
    replica.call("CLUSTER", "FAILOVER", "TAKEOVER");
    assertThat(replica.keys("*" + name + "}:k:*")).hasSize(3);
    rollback.assertOnlyMissesAndRecovery(nodes.cache(own, name));
    assertThat(spared.get("k", String.class, REMOTE_ONLY)).isPresent();
  }
}
