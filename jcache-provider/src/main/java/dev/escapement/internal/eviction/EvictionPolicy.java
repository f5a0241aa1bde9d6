package dev.escapement.internal.eviction;

import dev.escapement.Eviction;
import org.jspecify.annotations.Nullable;

/**
 * Chooses which entry a bounded cache drops. The engine keeps the bound: it asks for victims until
 * the total weight fits.
 *
 * <p>Any number of threads call a policy at once. For {@link #add}, {@link #replace} and {@link
 * #remove}, each holds the lock of the entry's segment. So work that can do without that lock
 * belongs in {@link #recall} and {@link #admit}.
 */
public interface EvictionPolicy {
  /** The past of a key that the policy does not remember. */
  int NO_PAST = 0;

  /**
   * Returns an empty policy. Its memory grows with the entries that it holds, not with the bound.
   *
   * @param weighted whether entries may weigh other than 1
   */
  static EvictionPolicy create(
      Eviction kind, WeightBudget bound, boolean weighted, EntryView entries) {
    return kind == Eviction.LRU ? new LruPolicy() : new AdaptivePolicy(bound, weighted, entries);
  }

  /** Notes a read or an update in place, even of an entry that is not held yet or any more. */
  void onHit(PolicyEntry entry);

  /** Hands over what it remembers of a key that is being added, for {@link #admit}. */
  default long recall(int hash) {
    return NO_PAST;
  }

  /** Takes in the entry of a key that was absent, just before it enters the table. */
  void add(PolicyEntry entry);

  /** Notes the {@link LoadCost} of an entry's new value, after {@link #add} or {@link #replace}. */
  default void onLoad(PolicyEntry entry, int cost) {}

  /** Returns the {@link LoadCost} that it keeps for an entry. */
  default int costOf(PolicyEntry entry) {
    return LoadCost.UNKNOWN;
  }

  /** As {@link #costOf}, less the part that it takes for chance. */
  default int expectedCostOf(PolicyEntry entry) {
    return LoadCost.UNKNOWN;
  }

  /**
   * Follows {@link #add}, and decides how long the entry is to stay. It may have left already.
   *
   * @param debt the part of its weight that has not been taken from the bound's room
   */
  default void admit(PolicyEntry entry, long past, long debt) {}

  /** Takes in an entry that is to take over from a held one. One of the two is then discarded. */
  void replace(PolicyEntry old, PolicyEntry entry);

  /** Lets go of a held entry. */
  void remove(PolicyEntry entry, boolean evicted);

  /** Lets go of an entry if it is held, and remembers nothing of it. */
  default void discard(PolicyEntry entry) {
    remove(entry, true);
  }

  /**
   * Returns an entry that weighs something, for the caller to evict unless another thread is first.
   *
   * @param spared the caller's own new entry, which is never chosen, so that a put is readable
   * @return null if it found none
   */
  @Nullable PolicyEntry chooseVictim(@Nullable PolicyEntry spared);

  /** Frees what it knows of keys that have left, after the cache was emptied. */
  default void forget() {}
}
