package dev.escapement.hazelcast.internal;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.internal.TierProvider;
import dev.escapement.tier.RemoteTier;
import java.util.List;
import java.util.Optional;

/** Makes the tiers that a JCache manager's configuration asks for. */
public final class HazelcastProvider implements TierProvider {
  @Override
  public Optional<RemoteTier> ofInstance(Object candidate, String namespace) {
    return candidate instanceof HazelcastInstance instance
        ? Optional.of(HazelcastTier.of(instance).withNamespace(namespace))
        : Optional.empty();
  }

  @Override
  public RemoteTier connect(String clusterName, List<String> addresses, String namespace) {
    return HazelcastTier.connect(clusterName, addresses.toArray(String[]::new))
        .withNamespace(namespace);
  }
}
