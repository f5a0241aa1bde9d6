package dev.escapement.internal;

import dev.escapement.tier.RemoteTier;
import java.util.List;
import java.util.Optional;

/** How the provider reaches {@code hazelcast-l2}, which it does not depend on. */
public interface TierProvider {
  /** Returns the tier of an object if that is a {@code HazelcastInstance}. */
  Optional<RemoteTier> ofInstance(Object candidate, String namespace);

  RemoteTier connect(String clusterName, List<String> addresses, String namespace);
}
