package dev.escapement.internal.eviction;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Drops exactly the least recently used entry that weighs anything. */
final class LruPolicy implements EvictionPolicy {
  /*
   * Hits reorder the entries, so every method takes this policy's monitor. It makes no call between
   * two changes of the links, since that might overflow the stack.
   *
   * The entries form a ring in order of use. Its links are indexes into arrays, so that an entry needs
   * no more than its own index, in `usage`. Index 0 is the ring's start, and marks an entry as not held.
   */
  private static final int FEWEST = 8;

  private @Nullable PolicyEntry[] entries = new PolicyEntry[FEWEST];
  private int[] older = new int[FEWEST];
  private int[] newer = new int[FEWEST];
  private int size;

  @Override
  public synchronized void onHit(PolicyEntry entry) {
    int index = entry.usage;
    if (index != 0) {
      newer[older[index]] = newer[index];
      older[newer[index]] = older[index];
      older[index] = older[0];
      newer[index] = 0;
      newer[older[0]] = index;
      older[0] = index;
    }
  }

  @Override
  public void add(PolicyEntry entry) {
    replace(entry, entry); // It is not held, so it goes to the newest end.
  }

  /** Puts the entry just before the old one. */
  @Override
  public synchronized void replace(PolicyEntry old, PolicyEntry entry) {
    if (entry.weight() == 0) {
      return;
    }
    if (size + 1 == entries.length) {
      resizeArrays();
    }
    int next = old == entry ? 0 : old.usage;
    int index = ++size;
    entry.usage = index;
    entries[index] = entry;
    older[index] = older[next];
    newer[index] = next;
    newer[older[next]] = index;
    older[next] = index;
  }

  @Override
  public synchronized void remove(PolicyEntry entry, boolean evicted) {
    int index = entry.usage;
    if (index == 0) {
      return;
    }
    newer[older[index]] = newer[index];
    older[newer[index]] = older[index];
    entry.usage = 0;
    PolicyEntry last = entries[size];
    if (last != entry && last != null) {
      last.usage = index;
      entries[index] = last;
      older[index] = older[size];
      newer[index] = newer[size];
      newer[older[index]] = index;
      older[newer[index]] = index;
    }
    entries[size--] = null;
    if (size + FEWEST < entries.length / 4) {
      resizeArrays();
    }
  }

  @Override
  public synchronized @Nullable PolicyEntry chooseVictim(@Nullable PolicyEntry spared) {
    int oldest = newer[0];
    return entries[oldest] == spared ? entries[newer[oldest]] : entries[oldest];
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
