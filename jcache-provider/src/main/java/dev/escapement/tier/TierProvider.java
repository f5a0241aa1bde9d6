package dev.escapement.tier;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Makes the tiers that a manager's configuration asks for. Providers are found by {@link
 * java.util.ServiceLoader}. Neither method waits for the network.
 */
public interface TierProvider {
  /** Returns the name by which the option {@code store} selects this provider. */
  String name();

  /**
   * Returns the tier on an object among the manager's properties, if that is a client of this
   * store.
   */
  Optional<RemoteTier> ofClient(Object candidate, String namespace);

  /**
   * Returns a tier with a client of its own.
   *
   * @throws IllegalArgumentException if the location does not suit this store
   */
  RemoteTier connect(Location location, String namespace);

  /**
   * Where the configuration says that the store is. It has a URI or some addresses.
   *
   * @param addresses each as {@code host:port}
   */
  record Location(@Nullable String uri, List<String> addresses, String clusterName) {
    /** Copies the addresses. */
    public Location {
      addresses = List.copyOf(addresses);
    }

    /** Leaves out the URI, which may hold a password. */
    @Override
    public String toString() {
      return "Location[addresses=" + addresses + ", clusterName=" + clusterName + "]";
    }
  }
}
