package dev.escapement.events;

import java.util.function.LongConsumer;

/**
 * Feeds a measure to an aggregate from several stretches of chains at once. Each link is likely a
 * cache miss that must end before the next can begin, but the misses of different stretches
 * overlap. Not thread-safe.
 */
final class ChainWalker {
  /** About as many misses as a core can have under way. */
  private static final int AT_ONCE = 12;

  private static final class Stretch {
    final EventTable events;
    final WindowSpan span;
    final int end;
    int event;
    int tick;
    int older;

    Stretch(EventTable events, WindowSpan span, int event, int end) {
      this.events = events;
      this.span = span;
      this.event = event;
      this.end = end;
    }
  }

  private final int index;
  private final int measure;
  private final LongConsumer aggregate;
  private final Stretch[] stretches = new Stretch[AT_ONCE];
  private int count;

  ChainWalker(int index, int measure, LongConsumer aggregate) {
    this.index = index;
    this.measure = measure;
    this.aggregate = aggregate;
  }

  /** Takes on the chain from one event until just before another, or until the span's start. */
  void add(EventTable events, WindowSpan span, int first, int end) {
    if (first != end) {
      while (count == AT_ONCE) {
        stepEach();
      }
      stretches[count++] = new Stretch(events, span, first, end);
    }
  }

  void finish() {
    while (count > 0) {
      stepEach();
    }
  }

  /** The loads have a short loop of their own, with no branch that waits for them. */
  private void stepEach() {
    for (int i = 0; i < count; i++) {
      Stretch stretch = stretches[i];
      stretch.tick = stretch.events.tick(stretch.event);
      stretch.older = stretch.events.link(stretch.event, index);
    }
    for (int i = count - 1; i >= 0; i--) {
      if (!step(stretches[i])) {
        stretches[i] = stretches[--count];
      }
    }
  }

  /** Takes one event, and says whether the stretch goes on. */
  private boolean step(Stretch stretch) {
    EventTable events = stretch.events;
    int event = stretch.event;
    Moment from = stretch.span.first();
    if (stretch.tick <= from.tick() && events.isBefore(event, from)) {
      return false;
    }
    if (event < stretch.span.size() && !events.isRetracted(event, stretch.span)) {
      aggregate.accept(events.measure(event, measure));
    }
    stretch.event = stretch.older;
    return stretch.event != stretch.end;
  }
}
