package dev.escapement.redis;

import static dev.escapement.redis.Nodes.bytes;
import static dev.escapement.redis.Nodes.cached;
import static dev.escapement.redis.Nodes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The parts of the tier's protocol that lean on Redis. The provider tests the rest in memory. */
class ProtocolTest {
  @AutoClose private final Nodes nodes = new Nodes();
  private final RedisServer server = nodes.own(new RedisServer());
  private final FaultProxy proxy = nodes.own(new FaultProxy(server.port));
  private final RedisTier direct = RedisTier.connect(server.uri());
  private final RedisTier proxied = RedisTier.connect("redis://" + Loopback.address(proxy.port()));

  ProtocolTest() throws IOException {}

  private static TierBatch put(Object value) {
    return TierBatch.of(List.of(Step.write("k", bytes(value), null)));
  }

  @Test
  void batchThatArrivesAfterItsDeadlineIsNotRun() {
    TierStore late = nodes.store(proxied, "c");
    TierStore healthy = nodes.store(direct, "c");
    late.execute(put(1), Nodes.PATIENCE).join();
    assertThat(healthy.get("k").join()).isEqualTo(bytes(1));

    proxy.stall();
    CompletableFuture<?> givenUp = late.execute(put(2), Duration.ofMillis(100));
    assertThatThrownBy(() -> givenUp.get(100, TimeUnit.MILLISECONDS))
        .isInstanceOf(TimeoutException.class);
    healthy.put("k", bytes(3), null).join();
    proxy.heal();
    assertThatThrownBy(givenUp::join).hasMessageContaining("too late");
    assertThat(healthy.get("k").join()).isEqualTo(bytes(3));
  }

  @Test
  void tagReachesACacheThatTheRemovingManagerHasNeverMade() {
    HybridCache cache = nodes.cache(proxied, "c");
    cache.set("k", String.class, "old", Nodes.TAGGED);
    Map<String, String> options =
        Map.of("escapement.remote.uri", server.uri(), "escapement.defaults.remote", "true");
    nodes.own(EscapementCacheManager.builder().overrides(options).build()).removeTag("brand");
    assertThat(cached(nodes.cache(direct, "c"), "k")).isNull();
    eventually(() -> assertThat(cached(cache, "k")).isNull());
  }

  @Test
  void closingReplaysARemovalOnceTheServerIsBack() {
    HybridCache cache = nodes.cache(proxied, "c");
    cache.set("k", String.class, "old");
    proxy.cut("");
    assertThatThrownBy(() -> cache.remove("k")).isInstanceOf(TierException.class);
    proxy.heal();
    cache.close();
    assertThat(cached(nodes.cache(direct, "c"), "k")).isNull();
  }

  @Test
  void batchThatIsSlowButInTimeIsRun() {
    TierStore slow = nodes.store(proxied, "c");
    slow.execute(put(1), Nodes.PATIENCE).join();
    proxy.stall();
    CompletableFuture<?> awaited = slow.execute(put(2), Nodes.PATIENCE);
    assertThatThrownBy(() -> awaited.get(600, TimeUnit.MILLISECONDS))
        .isInstanceOf(TimeoutException.class);
    proxy.heal();
    awaited.join();
    assertThat(slow.get("k").join()).isEqualTo(bytes(2));
  }
}
