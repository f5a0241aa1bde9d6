package dev.escapement.hazelcast;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.hazelcast.client.HazelcastClient;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

class HazelcastStoreTest {
  abstract static class OnHazelcast extends TierStoreContract {
    @Override
    protected int logCapacity() {
      return Cluster.LOG_CAPACITY;
    }
  }

  @Nested
  class OwnClient extends OnHazelcast {
    private final RemoteTier tier = Cluster.ownClient();

    @Override
    protected RemoteTier node() {
      return tier;
    }
  }

  @Nested
  class EmbeddedMember extends OnHazelcast {
    @Override
    protected RemoteTier node() {
      return HazelcastTier.of(Cluster.MEMBER.instance);
    }
  }

  @Test
  void closingEndsOurOwnClientAndNeverTheApplications() {

    RemoteTier tier = Cluster.ownClient();
    int running = HazelcastClient.getAllHazelcastClients().size();

    try (TierStore first = tier.open("a");
        TierStore second = tier.open("b")) {
      assertThat(first).isNotSameAs(second);
      assertThat(HazelcastClient.getAllHazelcastClients()).hasSize(running + 1);
    }
    Cluster.NODES.get(0).open("a").close();
    assertThat(HazelcastClient.getAllHazelcastClients()).hasSize(running);
  }

  @Test
  void badAddressesAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> HazelcastTier.connect("dev"))
        .withMessageContaining("addresses");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> HazelcastTier.connect("dev", "127.0.0.1:70000"))
        .withMessageContaining("host:port");
  }
}
