package dev.escapement.hazelcast;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.testing.MemoryTier;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The tier on which the provider's logic is tested keeps the contract of the real ones. */
@ParameterizedClass(name = "atomic: {0}")
@ValueSource(booleans = {false, true})
class MemoryTierTest extends TierStoreContract {
  private final MemoryTier tier;

  MemoryTierTest(boolean atomic) {
    tier = new MemoryTier(atomic);
  }

  @Override
  protected RemoteTier node() {
    return tier.node();
  }

  @Override
  protected int logCapacity() {
    return MemoryTier.LOG_CAPACITY;
  }

  @Test
  void callsFailInAnOutageAndWaitOutAHang() {
    TierStore store = tier.open("cache");
    tier.cut();
    assertThatThrownBy(store.put("lost", ByteBuffer.allocate(1), null)::join)
        .hasCauseInstanceOf(IOException.class);
    tier.hang();
    CompletableFuture<?> held = store.put("held", ByteBuffer.allocate(1), null);
    assertThat(node().open("cache").get("held").join()).isNull();
    assertThat(held).isNotDone();
    tier.heal();
    held.join();
    assertThat(tier.slots("cache")).containsOnlyKeys("held");
  }
}
