package dev.escapement.events;

import java.util.function.IntConsumer;

/**
 * Finds the events of a window by time alone. It knows the lowest and the highest tick of each
 * 1,024 arrivals, so that a scan passes over the blocks that cannot match.
 */
final class BlockTimeBounds {
  /*
   * One writer at a time, who widens a block before the window counts the event. A reader may see a
   * block widened by events that it does not know yet, which costs only a closer look.
   */
  private static final int SHIFT = 10;
  private static final int BLOCK = 1 << SHIFT;

  private final EventTable events;
  private final IntPages bounds = new IntPages();

  BlockTimeBounds(EventTable events) {
    this.events = events;
  }

  long bytes() {
    return bounds.bytes();
  }

  long cost(int ordinal) {
    return bounds.cost(highest(ordinal) + 1);
  }

  void reserve(int ordinal) {
    bounds.reserve(highest(ordinal) + 1);
  }

  void add(int ordinal, int tick) {
    if (ordinal % BLOCK == 0 || tick < bounds.get(lowest(ordinal))) {
      bounds.set(lowest(ordinal), tick);
    }
    if (tick > bounds.get(highest(ordinal))) {
      bounds.set(highest(ordinal), tick);
    }
  }

  int count(WindowSpan span) {
    int count = 0;
    for (int start = 0; start < span.size(); start += BLOCK) {
      int end = Math.min(start + BLOCK, span.size());
      if (isWholeIn(start, span)) {
        count += end - start;
      } else if (overlaps(start, span)) {
        for (int ordinal = start; ordinal < end; ordinal++) {
          count += isWithin(ordinal, span) ? 1 : 0;
        }
      }
    }
    return count;
  }

  /** Visits the events of the span in order of arrival. */
  void visit(WindowSpan span, IntConsumer visitor) {
    for (int start = 0; start < span.size(); start += BLOCK) {
      if (overlaps(start, span)) {
        boolean whole = isWholeIn(start, span);
        for (int ordinal = start; ordinal < Math.min(start + BLOCK, span.size()); ordinal++) {
          if (whole || isWithin(ordinal, span)) {
            visitor.accept(ordinal);
          }
        }
      }
    }
  }

  int lowestTick(int size) {
    int tick = Integer.MAX_VALUE;
    for (int start = 0; start < size; start += BLOCK) {
      tick = Math.min(tick, bounds.get(lowest(start)));
    }
    return tick;
  }

  /** Returns at most the newest few events of the span, in order. */
  Ordinals select(WindowSpan span, int newest) {
    Ordinals found = new Ordinals(events);
    int lowestWanted = span.first().tick();
    for (int start = (span.size() - 1) & -BLOCK; start >= 0; start -= BLOCK) {
      if (bounds.get(highest(start)) < lowestWanted || !overlaps(start, span)) {
        continue;
      }
      for (int ordinal = Math.min(start + BLOCK, span.size()) - 1; ordinal >= start; ordinal--) {
        if (events.tick(ordinal) >= lowestWanted && isWithin(ordinal, span)) {
          found.add(ordinal);
        }
      }
      if (found.size() / 2 >= newest) {
        found.sortAndKeep(newest);
        lowestWanted = found.tickAt(0);
      }
    }
    found.sortAndKeep(newest);
    return found;
  }

  private boolean overlaps(int block, WindowSpan span) {
    return bounds.get(highest(block)) >= span.first().tick()
        && bounds.get(lowest(block)) <= span.last().tick();
  }

  private boolean isWholeIn(int block, WindowSpan span) {
    return span.retracted() == 0
        && bounds.get(lowest(block)) > span.first().tick()
        && bounds.get(highest(block)) < span.last().tick();
  }

  private boolean isWithin(int ordinal, WindowSpan span) {
    return !events.isBefore(ordinal, span.first())
        && !events.isAfter(ordinal, span.last())
        && !events.isRetracted(ordinal, span);
  }

  private static long lowest(int ordinal) {
    return 2L * (ordinal >>> SHIFT);
  }

  private static long highest(int ordinal) {
    return lowest(ordinal) + 1;
  }
}
