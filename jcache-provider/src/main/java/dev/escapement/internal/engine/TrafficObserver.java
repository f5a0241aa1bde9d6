package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.eviction.EvictionPolicy;
import dev.escapement.internal.eviction.LoadCost;
import org.jspecify.annotations.Nullable;

/**
 * Hears what is asked of an engine, by the hashes of keys and tags. Writes are told under a
 * segment's lock, so an observer must not call back, except for {@link Engine#showReads}.
 */
public interface TrafficObserver {
  /**
   * What decides how long an entry stays.
   *
   * @param lifetime in clock units, from a write that creates the entry
   * @param ownLifetime whether that is not the cache's, so that no read moves its end
   * @param tags the hash of each
   * @param cost the {@link LoadCost} of its load, or for a hit, of the load that this has spared
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record EntryFacts(int weight, long lifetime, boolean ownLifetime, int[] tags, int cost) {
    private static final int[] NO_TAGS = {};

    static EntryFacts of(Node node, @Nullable EvictionPolicy policy, Expiry expiry) {
      int[] tags = NO_TAGS;
      if (node instanceof DetailedNode detailed
          && (detailed.tags.length > 0 || detailed.rare != null)) {
        tags = detailed.tagList().stream().mapToInt(String::hashCode).toArray();
      }
      long deadline = node.deadline();
      long lifetime =
          node.hasOwnLifetime() || expiry.custom() != null
              ? deadline == Long.MAX_VALUE
                  ? deadline
                  : Math.max(deadline, node.written) - node.written
              : expiry.create();
      int cost = policy == null ? LoadCost.UNKNOWN : policy.expectedCostOf(node);
      return new EntryFacts(node.weight(), lifetime, node.hasOwnLifetime(), tags, cost);
    }

    static EntryFacts of(Write write, long lifetime, int cost, Expiry expiry) {
      boolean own = write.terms().lifetime() != Write.CACHE_RULES;
      return new EntryFacts(
          write.terms().weight(),
          lifetime == Expiry.KEEP ? expiry.create() : lifetime,
          own,
          write.terms().tags().isEmpty()
              ? NO_TAGS
              : write.terms().tags().stream().mapToInt(String::hashCode).toArray(),
          cost);
    }
  }

  /** Counts a hit, and says whether {@link #hit} is to follow. */
  boolean countHit(int hash);

  void hit(int hash, EntryFacts entry);

  void missed(int hash);

  /** Says whether the key has been missed, and not written since. */
  boolean isAwaited(int hash);

  /** Counts a write, and says whether {@link #written} is to follow. */
  boolean countWrite(int hash);

  /** Tells of a write, even if its value is too heavy to be stored. */
  void written(int hash, EntryFacts entry);

  /** Tells of the removal of a key, even if that is absent. */
  void removed(int hash);

  void tagRemoved(int tagHash);

  void cleared();

  /** Counts entries that have left. A negative amount takes that back. */
  void left(RemovalCause cause, int amount);
}
