package dev.escapement.internal.eviction;

import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for a table in which few entries weigh anything, so that a search for a victim need not
 * pass the others. It gives those few in turn, each as a bucket of its own.
 *
 * <p>Like all that a policy keeps, it is a hint. It is made afresh if searches keep failing in it.
 */
final class WeightedEntries implements EntryView {
  private static final long ALL_HASHES = 1L << Integer.SIZE;

  private final EntryView table;

  /** Null while it is changed, and so for good after an Error in that. */
  private @Nullable Set<PolicyEntry> inTurn = new LinkedHashSet<>();

  WeightedEntries(EntryView table) {
    this.table = table;
  }

  /** Adds the entries that the table has now. */
  void fill() {
    for (long hash = 0; hash < ALL_HASHES; ) {
      for (PolicyEntry entry = table.firstInBucket((int) hash);
          entry != null;
          entry = table.after(entry)) {
        change(null, entry);
      }
      hash += Integer.toUnsignedLong(table.nextBucket((int) hash) - (int) hash);
    }
  }

  /** Takes one entry out, and puts one at the end. */
  synchronized void change(@Nullable PolicyEntry leaving, @Nullable PolicyEntry coming) {
    Set<PolicyEntry> entries = inTurn;
    if (entries != null) {
      inTurn = null;
      entries.remove(leaving);
      if (coming != null && coming.weight() > 0) {
        entries.add(coming);
      }
      inTurn = entries;
    }
  }

  @Override
  public @Nullable PolicyEntry withHash(int hash) {
    return table.withHash(hash);
  }

  @Override
  public synchronized @Nullable PolicyEntry firstInBucket(int hash) {
    PolicyEntry first = inTurn == null || inTurn.isEmpty() ? null : inTurn.iterator().next();
    change(first, first);
    return first;
  }

  @Override
  public @Nullable PolicyEntry after(PolicyEntry entry) {
    return null;
  }

  @Override
  public int nextBucket(int hash) {
    return (int) (hash + ALL_HASHES / Math.max(2, approximateSize()) + 1);
  }

  @Override
  public synchronized long approximateSize() {
    return inTurn == null ? 0 : inTurn.size();
  }
}
