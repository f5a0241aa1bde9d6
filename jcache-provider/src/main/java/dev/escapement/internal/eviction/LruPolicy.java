package dev.escapement.internal.eviction;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Drops exactly the least recently used entry that weighs anything. */
final class LruPolicy implements EvictionPolicy {
  /*
   * Hits reorder the entries, so every method takes this policy's own lock and calls nothing outside
   * while it has it.
   *
   * The entries form a ring in order of use. Its links are indexes into arrays, so that an entry needs
   * no more than its own index, in `usage`. Index 0 is the ring's start, and marks an entry as not held.
   */
  private static final int FEWEST = 8;

  private final ReentrantLock lock = new ReentrantLock();
  private @Nullable PolicyEntry[] entries = new PolicyEntry[FEWEST];
  private int[] older = new int[FEWEST];
  private int[] newer = new int[FEWEST];
  private int size;

  @Override
  public void onHit(PolicyEntry entry) {
    lock.lock();
    try {
      int index = entry.usage;
      if (index != 0) {
        link(older[index], newer[index]);
        append(index);
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void add(PolicyEntry entry) {
    if (entry.weight() == 0) {
      return;
    }
    lock.lock();
    try {
      if (size + 1 == entries.length) {
        resizeArrays();
      }
      entry.usage = ++size;
      entries[size] = entry;
      append(size);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void replace(PolicyEntry old, PolicyEntry entry) {
    if (old.weight() == 0 || entry.weight() == 0) {
      remove(old, false);
      add(entry);
      return;
    }
    lock.lock();
    try {
      entries[old.usage] = entry;
      entry.usage = old.usage;
      old.usage = 0;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void remove(PolicyEntry entry, boolean evicted) {
    lock.lock();
    try {
      int index = entry.usage;
      if (index == 0) {
        return;
      }
      link(older[index], newer[index]);
      entry.usage = 0;
      if (index != size) {
        moveLastTo(index);
      }
      entries[size--] = null;
      if (size + FEWEST < entries.length / 4) {
        resizeArrays();
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public @Nullable PolicyEntry chooseVictim(@Nullable PolicyEntry spared) {
    lock.lock();
    try {
      int oldest = newer[0];
      return entries[oldest] == spared ? entries[newer[oldest]] : entries[oldest];
    } finally {
      lock.unlock();
    }
  }

  private void append(int index) {
    link(older[0], index);
    link(index, 0);
  }

  private void link(int first, int second) {
    newer[first] = second;
    older[second] = first;
  }

  private void moveLastTo(int index) {
    PolicyEntry moved = requireNonNull(entries[size]);
    moved.usage = index;
    entries[index] = moved;
    link(older[size], index);
    link(index, newer[size]);
  }

  private void resizeArrays() {
    int length = size + size / 4 + FEWEST;
    int[] olderCopy = Arrays.copyOf(older, length);
    int[] newerCopy = Arrays.copyOf(newer, length);
    entries = Arrays.copyOf(entries, length);
    older = olderCopy;
    newer = newerCopy;
  }
}
