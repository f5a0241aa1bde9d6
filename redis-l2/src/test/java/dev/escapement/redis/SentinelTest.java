package dev.escapement.redis;

import static dev.escapement.redis.Nodes.bytes;
import static dev.escapement.redis.Nodes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.support.SentinelGroup;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SentinelTest {
  private static final int NEVER = 600_000;

  @AutoClose private final Nodes nodes = new Nodes();

  private static void lagBehind(SentinelGroup group, Rollback rollback) {
    rollback.storeOldValues();
    eventually(() -> assertThat(group.replica().keys("*:k:*")).hasSize(3));
    group.stopReplication();
    rollback.invalidate();
    assertThat(group.replica().keys("*:k:*")).hasSize(3);
  }

  @Test
  void crashOfTheMasterBringsNothingBackFromALaggingReplica() throws IOException {
    SentinelGroup group = nodes.own(new SentinelGroup(NEVER, "requirepass watch"));
    RedisTier tier = RedisTier.connect(group.uri("?sentinelPassword=watch"));
    RedisTier second = RedisTier.connect(group.uri("?sentinelPassword=watch&clientName=second"));
    Rollback rollback = new Rollback(nodes.cache(tier, "c"), nodes.cache(second, "c"));
    lagBehind(group, rollback);
    group.master().kill();
    group.failOver();
    rollback.assertOnlyMissesAndRecovery(nodes.cache(tier, "c"));
  }

  /** The Sentinel cannot demote it, since it is denied the commands for that. */
  @Test
  void nodesLeaveADeposedMasterThatStillAnswers() throws IOException {
    SentinelGroup group = nodes.own(new SentinelGroup(NEVER));
    RedisTier own = RedisTier.connect(group.uri(""));
    Rollback rollback =
        new Rollback(
            nodes.cache(own, "c"), nodes.cache(RedisTier.of(nodes.client(group.uri(""))), "c"));
    lagBehind(group, rollback);
    RedisServer deposed = group.master();
    deposed.call("ACL", "SETUSER", "default", "-slaveof", "-replicaof");
    group.failOver();
    rollback.assertOnlyMissesAndRecovery(
        nodes.cache(RedisTier.of(nodes.client(group.uri(""))), "c"));
    assertThat(deposed.info("role")).isEqualTo("master");
  }

  @Test
  void nodesLeaveAMasterThatHangs() throws IOException {
    SentinelGroup group = nodes.own(new SentinelGroup(NEVER));
    TierStore store = nodes.store(RedisTier.of(nodes.client(group.uri(""))), "c");
    store.put("k", bytes("old"), null).join();
    group.proxies.get(0).stall();
    var unanswered = store.put("k", bytes("late"), null);
    group.failOver();
    eventually(() -> assertThat(unanswered).isCompletedExceptionally());
    eventually(() -> assertThat(store.get("k").join()).isNull());
  }

  /** The client would wait an hour for the Sentinel, and then for the master. */
  @Test
  void applicationsClientLeavesAFirstSentinelThatHangsWithTheMaster() throws IOException {
    SentinelGroup group = nodes.own(new SentinelGroup(NEVER));
    FaultProxy first = nodes.own(new FaultProxy(group.sentinel.port));
    String uri = group.uri("?timeout=1h").replace("@", "@" + Loopback.address(first.port()) + ",");
    TierStore store = nodes.store(RedisTier.of(nodes.client(uri)), "c");
    store.put("k", bytes("old"), null).join();
    assertThat(first.bytesAnswered()).isPositive();
    first.stall();
    group.proxies.get(0).stall();
    group.failOver();
    eventually(() -> store.put("k", bytes("new"), null).get(1, TimeUnit.SECONDS));
    assertThat(group.master().call("GET", "escapement:{default:c}:k")).asString().endsWith("new");
  }

  @Test
  void masterThatNoSentinelConfirmsIsLeft() throws IOException {
    SentinelGroup group = nodes.own(new SentinelGroup(NEVER));
    TierStore store = nodes.store(RedisTier.connect(group.uri("")), "c");
    store.put("k", bytes("kept"), null).join();
    group.sentinel.kill();
    eventually(() -> assertThatThrownBy(() -> store.get("k").join()));
    group.sentinel.start();
    eventually(() -> assertThat(store.get("k").join()).isEqualTo(bytes("kept")));
  }

  @Test
  void unknownMasterIsRefusedByName() throws IOException {
    SentinelGroup group = nodes.own(new SentinelGroup(NEVER));
    assertThatThrownBy(() -> nodes.cache(RedisTier.connect(group.uri("") + "x"), "c"))
        .hasMessageContaining("knows no master mainx");
  }

  /** Here a name leads to the master, as with a hosted Redis, and one node learns of it late. */
  @Test
  void removalThatWentToTheOldMasterEmptiesTheNewOne() throws IOException {
    RedisServer old = nodes.own(new RedisServer());
    RedisServer promoted = nodes.own(new RedisServer());
    FaultProxy name = nodes.own(new FaultProxy(old.port));
    RedisTier behindName = RedisTier.connect("redis://127.0.0.1:" + name.port());
    TierStore late = nodes.store(behindName, "c");
    TierStore quiet = nodes.store(behindName, "quiet");
    TierStore early = nodes.store(RedisTier.connect(promoted.uri()), "c");
    TierStore earlyQuiet = nodes.store(RedisTier.connect(promoted.uri()), "quiet");
    quiet.remove("k").join();
    long start = System.nanoTime();
    eventually(() -> assertThat(System.nanoTime() - start).isGreaterThan(1_000_000_000L));
    earlyQuiet.put("k", bytes("current"), null).join();
    early.put("k", bytes("stale"), null).join();
    late.remove("k").join();

    name.retarget(promoted.port);
    old.kill();
    eventually(() -> assertThat(early.get("k").join()).isNull());
    assertThat(quiet.get("k").join()).isEqualTo(bytes("current"));
    early.put("k", bytes("fresh"), null).join();
    assertThat(late.get("k").join()).isEqualTo(bytes("fresh"));
  }
}
