package dev.escapement.internal.engine;

import dev.escapement.internal.spill.Spill;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Set;

/**
 * Walks the keys of both levels. The index has all but the stranded ones, in an order that neither
 * a write nor a move between the levels changes. So a key that is present throughout comes once.
 */
final class LowerKeys implements Iterator<Object> {
  private final LowerLevel lower;
  private final NodeTable table;
  private final List<Object> batch = new ArrayList<>();

  /** The keys of this slice that have come out of their order, since they were stranded. */
  private final Set<Object> early = new HashSet<>();

  private int index;
  private int slice;
  private long cursor;
  private int strandings;

  LowerKeys(LowerLevel lower, NodeTable table) {
    this.lower = lower;
    this.table = table;
  }

  @Override
  public boolean hasNext() {
    while (index == batch.size() && slice < NodeTable.SEGMENTS) {
      batch.clear();
      index = 0;
      Segment segment = table.segments[slice];
      segment.lock();
      try {
        cursor = lower.enter(segment) ? scan() : Spill.END;
      } finally {
        segment.held = false;
      }
      if (cursor == Spill.END) {
        slice++;
        cursor = 0;
        early.clear();
      }
    }
    return index < batch.size();
  }

  private long scan() {
    long next = lower.spill.scan(slice, cursor, batch);
    batch.removeIf(early::contains);
    if (cursor == 0 || strandings != lower.strandings[slice]) {
      strandings = lower.strandings[slice];
      for (Object key : lower.stranded.get(slice)) {
        if (lower.spill.orderOf(key) >= cursor && early.add(key)) {
          batch.add(key);
        }
      }
    }
    return next;
  }

  @Override
  public Object next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return batch.get(index++);
  }
}
