package dev.escapement.redis;

import static dev.escapement.redis.Nodes.awaitSharing;
import static dev.escapement.redis.Nodes.bytes;
import static dev.escapement.redis.Nodes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.support.Warnings;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisClient;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConnectionTest {
  @AutoClose private final Nodes nodes = new Nodes();
  private final RedisServer server = nodes.own(new RedisServer());

  /** The count includes the connection that asks. */
  private void awaitConnections(int count) {
    eventually(() -> assertThat(server.info("connected_clients")).isEqualTo("" + (count + 1)));
  }

  @Test
  void allCachesOfAClientShareTwoConnectionsAndLeaveTheClientOpen() throws Exception {
    RedisClient client = nodes.client(server.uri());
    try (Nodes caches = new Nodes()) {
      IntStream.range(0, 200)
          .forEach(
              index ->
                  caches
                      .cache(RedisTier.of(client).withNamespace("n" + index % 3), "c" + index)
                      .set("k", String.class, "v"));
      awaitConnections(2);
    }
    awaitConnections(0);
    assertThat(client.connect().sync().ping()).isEqualTo("PONG");
  }

  /** Lettuce warns of each connection that its shutdown finds half closed. */
  @Test
  void closingTheLastCacheLogsNoWarning() {
    Logger lettuce = Logger.getLogger(RedisChannelHandler.class.getName());
    List<String> logged = new CopyOnWriteArrayList<>();
    nodes.own(() -> lettuce.setFilter(null));
    lettuce.setFilter(record -> logged.add(record.getMessage()));
    for (int round = 0; round < 10; round++) {
      try (HybridCache cache = nodes.cache(RedisTier.connect(server.uri()), "c")) {
        cache.set("k", String.class, "v");
      }
    }
    assertThat(logged).isEmpty();
  }

  @Test
  void ownClientEndsWithItsLastCacheAndStartsAgain() {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    RedisTier tier = RedisTier.connect(server.uri());
    for (String value : new String[] {"first", "second"}) {
      try (HybridCache cache = nodes.cache(tier, "c")) {
        assertThat(cache.getOrCreate("k", String.class, context -> value)).isEqualTo("first");
      }
      awaitConnections(0);
    }
    eventually(
        () -> {
          Set<Thread> left = new HashSet<>(Thread.getAllStackTraces().keySet());
          left.removeAll(before);
          assertThat(left).isEmpty();
        });
  }

  @Test
  void cacheThatStartsWithoutItsServerLoadsAndJoinsLater() {
    server.kill();
    HybridCache cache =
        nodes.own(
            HybridCache.builder("c")
                .remoteTier(RedisTier.of(nodes.client(server.uri())))
                .connectWait(Duration.ZERO)
                .build());
    assertThat(cache.getOrCreate("k", String.class, context -> "loaded")).isEqualTo("loaded");
    server.start();
    awaitSharing(cache, nodes.cache(RedisTier.connect(server.uri()), "c"));
  }

  /** Lettuce's default is to send it again, and the second run would report a refusal. */
  @Test
  void writeWhoseAnswerIsLostFailsAndIsNotRepeated() throws IOException {
    FaultProxy proxy = nodes.own(new FaultProxy(server.port));
    RedisClient client = nodes.client("redis://" + Loopback.address(proxy.port()));
    TierStore store = nodes.store(RedisTier.of(client), "c");
    TierStore direct = nodes.store(RedisTier.connect(server.uri()), "c");
    store.put("k", bytes(0), null).join();
    proxy.stallAnswers();
    var unused = store.get("the first call alone is failed by Lettuce itself");
    CompletableFuture<Boolean> swap = store.compareAndSet("k", bytes(0), bytes(1), null);
    eventually(() -> assertThat(direct.get("k").join()).isEqualTo(bytes(1)));
    direct.put("k", bytes(0), null).join();
    proxy.cut("");
    proxy.heal();
    eventually(() -> assertThat(swap).isCompletedExceptionally());
    eventually(() -> assertThat(store.get("k").join()).isEqualTo(bytes(0)));
  }

  @Test
  void replicaIsNeverRead() {
    TierStore store = nodes.store(RedisTier.connect(server.uri()), "c");
    store.put("k", bytes(1), null).join();
    RedisServer master = nodes.own(new RedisServer("requirepass unknown"));
    server.call("REPLICAOF", Loopback.HOST, master.port);
    assertThatThrownBy(() -> store.get("k").join()).hasMessageContaining("is a replica");
    server.call("REPLICAOF", "NO", "ONE");
    eventually(() -> assertThat(store.get("k").join()).isNull());
  }

  @Test
  void signalsGoOnAfterTheirConnectionIsKilledAndEndWithTheStore() {
    TierStore store = nodes.store(RedisTier.connect(server.uri()), "c");
    TierStore other = nodes.store(RedisTier.connect(server.uri()), "other");
    long next = store.append(bytes(0)).join() + 1;
    CompletableFuture<?> lost = store.awaitRecord(next);
    eventually(
        () ->
            assertThat(server.call("HEXISTS", "escapement:{default:c}.head", "awaited"))
                .isEqualTo(1L));
    server.call("CLIENT", "KILL", "TYPE", "pubsub");
    eventually(() -> assertThat(lost).isDone());
    CompletableFuture<?> signal = store.awaitRecord(next);
    eventually(() -> assertThat(server.info("pubsub_channels")).isEqualTo("1"));
    store.append(bytes(1)).join();
    signal.join();
    CompletableFuture<?> abandoned = store.awaitRecord(next + 1);
    store.close();
    eventually(() -> assertThat(abandoned).isDone());
    eventually(() -> assertThat(server.info("pubsub_channels")).isEqualTo("0"));
    assertThat(store.get("k")).isCompletedExceptionally();
    assertThat(other.get("k").join()).isNull();
  }

  @Test
  void ownRecordsAreNotPublishedAndTheirWriterKeepsItsPlace() {
    HybridCache cache = nodes.cache(RedisTier.connect(server.uri()).withLogCapacity(2000), "c");
    TierStore store = nodes.store(RedisTier.connect(server.uri()), "own");
    CompletableFuture<?> signal = store.awaitRecord(store.append(bytes(0)).join() + 1);
    eventually(
        () ->
            assertThat(server.call("HEXISTS", "escapement:{default:own}.head", "awaited"))
                .isEqualTo(1L));
    server.call("CONFIG", "RESETSTAT");
    store.append(bytes(1)).join();
    signal.join();
    for (int index = 0; index < 2500; index++) {
      cache.set("k", String.class, "v" + index);
      assertThat(Nodes.cached(cache, "k")).isEqualTo("v" + index);
    }
    assertThat(server.info("cmdstat_publish")).isEmpty();
    assertThat(cache.statistics().logLosses()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "redis://%s/99, DB index is out of range",
    "redis-cluster://%s, cluster support disabled",
    "redis-sentinel://%s#main, SENTINEL"
  })
  void uriThatDoesNotFitTheServerIsRefusedWithTheCause(String uri, String cause) {
    RedisTier tier = RedisTier.connect(uri.formatted(Loopback.address(server.port)));
    assertThatThrownBy(() -> nodes.cache(tier, "c"))
        .isInstanceOf(TierException.class)
        .hasMessageContaining(cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis://%s", "redis-cluster://%s", "redis-sentinel://%s#main"})
  void startWithoutRedisWarnsOnce(String form) {
    server.kill();
    String uri = form.formatted(Loopback.address(server.port));
    RedisTier tier =
        uri.startsWith("redis-cluster") ? RedisTier.connect(uri) : RedisTier.of(nodes.client(uri));
    Warnings warnings = nodes.own(new Warnings());
    for (String name : List.of("a", "b", "c")) {
      nodes.own(
          HybridCache.builder(name).remoteTier(tier).connectWait(Duration.ofMillis(300)).build());
    }
    assertThat(warnings.messages).singleElement().asString().contains("starts without");
  }

  @Test
  void clientThatIsShutDownBeforeItsCachesCausesNoWarningButALostServerDoes() {
    RedisClient client = nodes.client(server.uri());
    HybridCache lent = nodes.cache(RedisTier.of(client), "lent");
    HybridCache own = nodes.cache(RedisTier.connect(server.uri()), "own");
    Warnings warnings = nodes.own(new Warnings());
    client.shutdown(Duration.ZERO, Nodes.PATIENCE);
    eventually(() -> assertThat(lent.isTierAvailable()).isFalse());
    lent.close();
    assertThat(warnings.messages).isEmpty();

    server.kill();
    eventually(() -> assertThat(own.isTierAvailable()).isFalse());
    eventually(() -> assertThat(warnings.messages).anyMatch(text -> text.startsWith("Cache own")));
  }

  @Test
  void clientWithoutAUriIsRefused() {
    RedisClient client = nodes.own(RedisClient.create());
    assertThatThrownBy(() -> nodes.cache(RedisTier.of(client), "c"))
        .isInstanceOf(TierException.class)
        .hasMessageContaining("URI");
  }
}
