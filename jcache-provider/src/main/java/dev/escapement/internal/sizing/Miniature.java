package dev.escapement.internal.sizing;

import dev.escapement.Eviction;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.eviction.EvictionPolicy;
import dev.escapement.internal.eviction.LoadCost;
import dev.escapement.internal.eviction.WeightBudget;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Stands for a cache of one size, by running the real policy on a share of the keys with that share
 * of the size. It starts with all keys, and takes fewer whenever it outgrows its memory. One thread
 * at a time uses it.
 */
final class Miniature {
  /** Every key's {@linkplain #rank rank} is below this. */
  static final long ALL = 1L << Integer.SIZE;

  /** Looking for dead entries visits all, so it waits until this share of them has been added. */
  private static final int SWEEPS_PER_FILL = 16;

  final long size;
  final MissCounts tally = new MissCounts();

  private final SimulatedTable table = new SimulatedTable();
  private final WeightBudget bound;
  private final EvictionPolicy policy;
  private final RemovedTags removedTags;

  /** The keys of a lower rank are the sample. */
  private long threshold = ALL;

  private long earliestDeadline = QuantizedClock.NEVER;

  /** Whether it has had to refuse an entry that a real cache of its size would take. */
  private boolean tooSmall;

  private int sweptTags;
  private int addedSinceSweep;

  Miniature(long size, Eviction eviction, boolean weighted, RemovedTags removedTags) {
    this.size = size;
    this.removedTags = removedTags;
    bound = new WeightBudget(size);
    policy = EvictionPolicy.create(eviction, bound, weighted, table);
  }

  /** Orders the keys at random, and unlike the table. A smaller sample is part of a larger one. */
  static long rank(int hash) {
    long mixed = hash * 0xD1342543DE82EF95L;
    return ((mixed ^ mixed >>> 29) * 0xAF251AF3B0F025B5L) >>> Integer.SIZE;
  }

  long threshold() {
    return threshold;
  }

  /** Returns for how many keys one of the sample stands. */
  double scale() {
    return (double) ALL / threshold;
  }

  /** Returns how much of its size a real cache would have filled. */
  long filled() {
    return (long) ((bound.maximum() - bound.room()) * scale());
  }

  /** Starts an empty miniature with the entries of one of a similar size. */
  void seedFrom(Miniature other, long now) {
    setThreshold(other.threshold);
    other.table.all().forEach(entry -> add(entry.copy(), other.policy.costOf(entry), now));
  }

  /** Returns the living entry of a hash. */
  @Nullable SimulatedEntry find(int hash, long now) {
    SimulatedEntry entry = table.withHash(hash);
    if (entry != null && isDead(entry, now)) {
      remove(entry, false);
      return null;
    }
    return entry;
  }

  private boolean isDead(SimulatedEntry entry, long now) {
    return entry.deadline() <= now || removedTags.kills(entry.tags);
  }

  /** Notes a hit, which renews the entry for a lifetime unless that is {@link Expiry#KEEP}. */
  void use(SimulatedEntry entry, long now, long lifetime) {
    policy.onHit(entry);
    if (lifetime != Expiry.KEEP && entry instanceof SimulatedEntry.Expiring expiring) {
      expiring.deadline =
          Math.max(expiring.deadline, Math.min(expiring.limit, Expiry.after(now, lifetime)));
    }
  }

  /** Adds the entry of a hash that is absent, with the {@link LoadCost} of its load. */
  void add(SimulatedEntry entry, int cost, long now) {
    if (entry.weight() <= bound.maximum()) {
      table.add(entry);
      policy.add(entry);
      policy.onLoad(entry, cost);
      policy.admit(entry, policy.recall(entry.hash), entry.weight());
      charge(entry, entry.weight(), now);
    } else {
      tooSmall |= entry.weight() <= size;
    }
  }

  void replace(SimulatedEntry old, SimulatedEntry entry, int cost, long now) {
    if (entry.weight() > bound.maximum()) {
      remove(old, false);
      return;
    }
    table.remove(old);
    table.add(entry);
    policy.replace(old, entry);
    if (cost != LoadCost.UNKNOWN) {
      policy.onLoad(entry, cost);
    }
    policy.onHit(entry);
    charge(entry, entry.weight() - old.weight(), now);
  }

  private void charge(SimulatedEntry entry, long weight, long now) {
    bound.give(-weight);
    earliestDeadline = Math.min(earliestDeadline, entry.deadline());
    addedSinceSweep++;
    if (bound.room() < 0
        && (earliestDeadline <= now || sweptTags != removedTags.serial())
        && addedSinceSweep >= table.approximateSize() / SWEEPS_PER_FILL) {
      removeDead(now);
    }
    evict(entry);
  }

  private void evict(@Nullable SimulatedEntry spared) {
    while (bound.room() < 0 && policy.chooseVictim(spared) instanceof SimulatedEntry victim) {
      remove(victim, true);
    }
  }

  void remove(SimulatedEntry entry, boolean evicted) {
    table.remove(entry);
    bound.give(entry.weight());
    policy.remove(entry, evicted);
  }

  void removeDead(long now) {
    sweptTags = removedTags.serial();
    addedSinceSweep = 0;
    removeIf(entry -> isDead(entry, now));
  }

  void clear() {
    removeIf(entry -> true);
    policy.forget();
  }

  private void removeIf(Predicate<SimulatedEntry> leaves) {
    earliestDeadline = QuantizedClock.NEVER;
    for (SimulatedEntry entry : table.all()) {
      if (leaves.test(entry)) {
        remove(entry, false);
      } else {
        earliestDeadline = Math.min(earliestDeadline, entry.deadline());
      }
    }
  }

  /** Narrows the sample until it fits into that much memory. */
  void fitInto(long bytes, long now) {
    if (table.bytes() > bytes) {
      removeDead(now);
      while (table.bytes() > bytes - bytes / 16 && threshold > 1) {
        setThreshold(threshold - threshold / 8 - 1);
      }
    }
  }

  /** Widens a sample that has become sparse, as when values have grown. */
  void widenInto(long bytes) {
    if (threshold < ALL
        && table.bytes() < bytes / 4
        && (tooSmall || bound.room() < bound.maximum() / 2)) {
      setThreshold(Math.min(ALL, 2 * threshold));
    }
    tooSmall = false;
  }

  private void setThreshold(long changed) {
    threshold = changed;
    removeIf(entry -> rank(entry.hash) >= changed);
    bound.setMaximum(Math.round(size / scale()));
    evict(null);
  }
}
