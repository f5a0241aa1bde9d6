package dev.escapement.internal.sizing;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.copy.HeapLayout;
import dev.escapement.internal.eviction.PolicyEntry;
import org.jspecify.annotations.Nullable;

/** An entry of a miniature cache. It has a hash in place of a key, and no value. */
class SimulatedEntry extends PolicyEntry {
  /** An entry's part of the table, and of the policy's window and history. */
  private static final int OVERHEAD = 24;

  private static final long PLAIN = HeapLayout.ofInstance(SimulatedEntry.class) + OVERHEAD;
  private static final long EXPIRING = HeapLayout.ofInstance(Expiring.class) + OVERHEAD;

  private final int weight;

  /** As {@link RemovedTags#stamp} gives them. */
  final int @Nullable [] tags;

  @Nullable SimulatedEntry next;

  SimulatedEntry(int hash, int weight, int @Nullable [] tags) {
    super(hash);
    this.weight = weight;
    this.tags = tags;
  }

  @Override
  public final int weight() {
    return weight;
  }

  long deadline() {
    return QuantizedClock.NEVER;
  }

  /** Returns the same entry for another miniature. */
  SimulatedEntry copy() {
    return new SimulatedEntry(hash, weight, tags);
  }

  /** Returns about the memory that it takes. */
  final long bytes() {
    return (this instanceof Expiring ? EXPIRING : PLAIN)
        + (tags == null ? 0 : 20 + (long) Integer.BYTES * tags.length);
  }

  static final class Expiring extends SimulatedEntry {
    long deadline;

    /** No read moves the deadline past this. */
    final long limit;

    Expiring(int hash, int weight, int @Nullable [] tags, long deadline, long limit) {
      super(hash, weight, tags);
      this.deadline = deadline;
      this.limit = limit;
    }

    @Override
    long deadline() {
      return deadline;
    }

    @Override
    SimulatedEntry copy() {
      return new Expiring(hash, weight(), tags, deadline, limit);
    }
  }
}
