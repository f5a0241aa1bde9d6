package dev.escapement.internal.sizing;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.eviction.EntryView;
import dev.escapement.internal.eviction.PolicyEntry;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A miniature's entries by hash, for one thread at a time. The top bits choose the bucket. */
final class ShadowTable implements EntryView {
  private @Nullable Shadow[] buckets = new Shadow[4];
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
  public @Nullable Shadow withHash(int hash) {
    Shadow entry = buckets[hash >>> shift];
    while (entry != null && entry.hash != hash) {
      entry = entry.next;
    }
    return entry;
  }

  @Override
  public @Nullable Shadow firstInBucket(int hash) {
    return buckets[hash >>> shift];
  }

  @Override
  public @Nullable Shadow after(PolicyEntry entry) {
    return ((Shadow) entry).next;
  }

  @Override
  public int nextBucket(int hash) {
    return ((hash >>> shift) + 1) << shift;
  }

  /** Adds the entry of a hash that is absent. */
  void add(Shadow entry) {
    if (size > buckets.length) {
      List<Shadow> all = all();
      buckets = new Shadow[2 * buckets.length];
      shift--;
      all.forEach(this::link);
    }
    link(entry);
    size++;
    bytes += entry.bytes();
  }

  private void link(Shadow entry) {
    entry.next = buckets[entry.hash >>> shift];
    buckets[entry.hash >>> shift] = entry;
  }

  void remove(Shadow entry) {
    Shadow previous = buckets[entry.hash >>> shift];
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
  List<Shadow> all() {
    List<Shadow> all = new ArrayList<>(size);
    for (Shadow first : buckets) {
      for (Shadow entry = first; entry != null; entry = entry.next) {
        all.add(entry);
      }
    }
    return all;
  }
}
