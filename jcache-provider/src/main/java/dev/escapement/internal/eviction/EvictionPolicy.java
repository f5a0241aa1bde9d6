package dev.escapement.internal.eviction;

import dev.escapement.Eviction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Chooses which entry a bounded cache drops. The engine keeps the bound: after an add, it calls
 * {@link #evict} until the total weight fits.
 *
 * <p>The engine holds one lock around every call except {@link #onHit}.
 */
public interface EvictionPolicy {
  /**
   * Returns an empty policy. Its memory grows with the entries that it holds, not with the bound.
   *
   * @param weighted whether entries may weigh other than 1
   */
  static EvictionPolicy create(Eviction kind, long maximumWeight, boolean weighted) {
    return switch (kind) {
      case ADAPTIVE -> new StampPolicy(maximumWeight, weighted, 0);
      case LRU -> new LruPolicy();
    };
  }

  /**
   * Notes a read or an update in place. Any thread calls this at any time, without the lock, even
   * for an entry that the policy does not hold yet or holds no more.
   */
  void onHit(Tracked entry);

  /** Takes note of a new bound. */
  default void resize(long maximumWeight) {}

  /** Takes in the entry of a key that was absent. */
  void add(Tracked entry);

  /** Lets a new entry, perhaps of another weight, take over from a held one. It counts as a use. */
  void replace(Tracked old, Tracked entry);

  /** Lets go of a held entry that was removed or has expired. */
  void remove(Tracked entry);

  /**
   * Chooses an entry and lets go of it. That is the entry last given to {@link #add} or {@link
   * #replace} only if no other is held, so that a put is always readable.
   *
   * @return null if no entry is held
   */
  @Nullable Tracked evict();

  /** Visits every held entry, and throws an {@link AssertionError} if the structure is broken. */
  void audit(Consumer<Tracked> visitor);
}
