package dev.escapement.tier;

/**
 * A place that the caches of several nodes share. It holds connections only while one of its stores
 * is open, so it needs no closing itself.
 */
@FunctionalInterface
public interface RemoteTier {
  /**
   * Opens the store of a cache, without waiting for the network. Stores of one name share their
   * contents, on every node. Stores of different names share nothing, however alike the names are.
   */
  TierStore open(String cacheName);
}
