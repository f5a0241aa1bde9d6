package dev.escapement.internal.sizing;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.eviction.EntryView;
import dev.escapement.internal.eviction.PolicyEntry;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A miniature's entries by hash, for one thread at a time. The top bits choose the bucket. */
final class SimulatedTable implements EntryView {
  private @Nullable SimulatedEntry[] buckets = new SimulatedEntry[4];
  private int shift = Integer.SIZE - 2;
  private int size;
  private long bytes;

  long bytes() {
    return bytes;
  }

  @Override
  public long approximateSize() {
    return size;
  }

  @Override
  public @Nullable SimulatedEntry withHash(int hash) {
    SimulatedEntry entry = buckets[hash >>> shift];
    while (entry != null && entry.hash != hash) {
      entry = entry.next;
    }
    return entry;
  }

  @Override
  public @Nullable SimulatedEntry firstInBucket(int hash) {
    return buckets[hash >>> shift];
  }

  @Override
  public @Nullable SimulatedEntry after(PolicyEntry entry) {
    return ((SimulatedEntry) entry).next;
  }

  @Override
  public int nextBucket(int hash) {
    return ((hash >>> shift) + 1) << shift;
  }

  /** Adds the entry of a hash that is absent. */
  void add(SimulatedEntry entry) {
    if (size > buckets.length) {
      List<SimulatedEntry> all = all();
      buckets = new SimulatedEntry[2 * buckets.length];
      shift--;
      all.forEach(this::link);
    }
    link(entry);
    size++;
    bytes += entry.bytes();
  }

  private void link(SimulatedEntry entry) {
    entry.next = buckets[entry.hash >>> shift];
    buckets[entry.hash >>> shift] = entry;
  }

  void remove(SimulatedEntry entry) {
    SimulatedEntry previous = buckets[entry.hash >>> shift];
    if (previous == entry) {
      buckets[entry.hash >>> shift] = entry.next;
    } else {
      while (requireNonNull(previous).next != entry) {
        previous = previous.next;
      }
      previous.next = entry.next;
    }
    size--;
    bytes -= entry.bytes();
  }

  /** Returns a copy of the contents. */
  List<SimulatedEntry> all() {
    List<SimulatedEntry> all = new ArrayList<>(size);
    for (SimulatedEntry first : buckets) {
      for (SimulatedEntry entry = first; entry != null; entry = entry.next) {
        all.add(entry);
      }
    }
    return all;
  }
}
