package dev.escapement.hazelcast.internal.spi;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierProvider;
import java.util.Optional;

/** Makes the tiers that a JCache manager's configuration asks for. */
public final class HazelcastProvider implements TierProvider {
  @Override
  public String name() {
    return "hazelcast";
  }

  @Override
  public Optional<RemoteTier> ofClient(Object candidate, String namespace) {
    return candidate instanceof HazelcastInstance instance
        ? Optional.of(HazelcastTier.of(instance).withNamespace(namespace))
        : Optional.empty();
  }

  @Override
  public RemoteTier connect(Location location, String namespace) {
    if (location.uri() != null) {
      throw new IllegalArgumentException("Hazelcast is located by addresses, and takes no uri");
    }
    return HazelcastTier.connect(
            location.clusterName(), location.addresses().toArray(String[]::new))
        .withNamespace(namespace);
  }
}
