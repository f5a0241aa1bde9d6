package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.redis.RedisTier;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.TierStore;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** The campaign's corruption causes no stale value of its own. */
class SlotDamageTest {
  private static final ByteBuffer ENTRY = ByteBuffer.wrap(new byte[] {1, 2, 3});

  /** Returns a store on which another node empties each slot just after it has been read. */
  private static TierStore removingAfterReads(TierStore store) {
    return (TierStore)
        Proxy.newProxyInstance(
            TierStore.class.getClassLoader(),
            new Class<?>[] {TierStore.class},
            (proxy, method, arguments) -> {
              CompletableFuture<?> result = (CompletableFuture<?>) method.invoke(store, arguments);
              result.join();
              if (method.getName().equals("get")) {
                store.remove((String) arguments[0]).join();
              }
              return result;
            });
  }

  @Test
  void damageUndoesNeitherItselfNorARemoval() {
    try (RedisServer server = new RedisServer();
        TierStore store = RedisTier.connect(server.uri()).open("c")) {
      await()
          .atMost(Duration.ofMinutes(1))
          .ignoreExceptions()
          .untilAsserted(() -> store.put("k", ENTRY, null).join());
      for (int round = 0; round < 2; round++) {
        Campaign.damage(store, "k");
        assertThat(store.get("k").join()).isNotNull().isNotEqualTo(ENTRY);
      }
      Campaign.damage(removingAfterReads(store), "k");
      assertThat(store.get("k").join()).isNull();
    }
  }
}
