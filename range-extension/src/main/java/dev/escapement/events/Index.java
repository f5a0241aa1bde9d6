package dev.escapement.events;

import static dev.escapement.events.EventTable.NONE;

import org.jspecify.annotations.Nullable;

/**
 * One index of one window: a hash table from key to a chain of events, newest first, that runs
 * through the links of the {@link EventTable}. Among events of equal time, the later arrival is
 * newer.
 *
 * <pre>
 * slot   | hash | offset of the key's bytes | newest event | count | ~root of its towers, or 0 |
 * </pre>
 *
 * The index of a string measure has no chains. An event's link is 1 more than its key's offset.
 */
final class Index {
  /*
   * One writer at a time. It points a new event at its older neighbour and then releases the one
   * link that leads to it, so a chain is always whole and in order. Readers take no lock. They may
   * meet events that the window had not counted when they began, and pass over those. A reader of a
   * table that has been outgrown sees the chains' heads as they were after it began.
   */
  private static final int KEY = 1;
  private static final int HEAD = 2;
  private static final int COUNT = 3;
  private static final int ROOT = 4;
  private static final int SHORT_CHAIN = 32;

  private final EventTable events;
  private final int number;
  private final boolean isText;
  private final ByteList keys = new ByteList(Integer.SIZE);
  private final SkipTowers towers;
  private volatile Slots slots = new Slots(ROOT + 1);
  private int keyCount;
  private int eventCount;

  /** What {@link #find} said of the key that is being added. */
  private long planned;

  Index(EventTable events, int number, boolean isText) {
    this.isText = isText;
    this.events = events;
    this.number = number;
    this.towers = new SkipTowers(events);
  }

  long bytes() {
    return Footprint.INDEX + keys.bytes() + slots.cells.bytes() + towers.bytes();
  }

  /** The links are part of the event table's rows, but it is the index that they serve. */
  EventStatistics.Index statistics(int windowSize) {
    return new EventStatistics.Index(
        eventCount, keyCount, bytes() + (long) Integer.BYTES * windowSize);
  }

  /** Looks up the key that is added next, and returns the bytes that {@link #reserve} would add. */
  long plan(Key key) {
    Slots table = slots;
    planned = find(table, key);
    if (planned < 0) {
      return table.cost(keyCount + 1) + keys.cost(key.bytes.length, 0);
    }
    return isLong(table.cells.get(planned + COUNT)) ? towers.cost() : 0;
  }

  void reserve(Key key) {
    if (planned < 0) {
      slots = slots.withRoomFor(keyCount + 1);
      planned = ~slots.firstEmpty(key.hash);
      keys.reserve(key.bytes.length, 0);
    } else if (isLong(slots.cells.get(planned + COUNT))) {
      towers.reserve();
    }
  }

  /**
   * Links the event under the planned key. It allocates nothing.
   *
   * @param newest whether no event of the window is after this one, which saves all comparisons
   */
  void add(Key key, int ordinal, Moment time, boolean newest) {
    IntPages cells = slots.cells;
    eventCount++;
    long slot = planned < 0 ? ~planned : planned;
    if (planned < 0) {
      addKey(cells, slot, key, ordinal);
    }
    if (planned < 0 || isText) {
      events.setLink(ordinal, number, isText ? cells.get(slot + KEY) + 1 : NONE);
      return;
    }
    int newer = newest ? NONE : oldestAfter(cells, slot, time);
    if (newer == NONE) {
      events.setLink(ordinal, number, cells.get(slot + HEAD));
      cells.setRelease(slot + HEAD, ordinal);
    } else {
      events.setLink(ordinal, number, events.link(newer, number));
      events.setLink(newer, number, ordinal);
    }
    int count = cells.get(slot + COUNT);
    int height = isLong(count) ? SkipTowers.heightOf(ordinal) : 0;
    if (height > 0) {
      if (cells.get(slot + ROOT) == 0) {
        cells.setRelease(slot + ROOT, ~towers.newRoot());
      }
      towers.addTower(~cells.get(slot + ROOT), ordinal, height, time, newest);
    }
    cells.setRelease(slot + COUNT, count + 1);
  }

  String textAt(int link) {
    return keys.read(Integer.toUnsignedLong(link - 1), SerDes.strings());
  }

  /** Returns the length of the key's chain, which may include an event that is being added. */
  int count(Key key) {
    Slots table = slots;
    long slot = find(table, key);
    return slot < 0 ? 0 : table.cells.getAcquire(slot + COUNT);
  }

  /** Counts, and perhaps collects, at most the newest few events of the key, newest first. */
  int walk(Key key, WindowSpan span, int newest, @Nullable Ordinals found) {
    Slots table = slots;
    long slot = find(table, key);
    if (slot < 0) {
      return 0;
    }
    int event = newestUpTo(table.cells, slot, span.last());
    int count = 0;
    while (event != NONE && count < newest && !events.isBefore(event, span.first())) {
      // Whatever was linked in since oldestAfter looked is beyond the span's size.
      if (event < span.size() && !events.isRetracted(event, span)) {
        count++;
        if (found != null) {
          found.add(event);
        }
      }
      event = events.link(event, number);
    }
    return count;
  }

  /** Hands the key's events in a span to a walker, cut into stretches at the towers. */
  void cut(Key key, WindowSpan span, ChainWalker walker) {
    Slots table = slots;
    long slot = find(table, key);
    if (slot < 0) {
      return;
    }
    int first = newestUpTo(table.cells, slot, span.last());
    int root = table.cells.getAcquire(slot + ROOT);
    int tower = root == 0 ? 0 : towers.newestUpTo(~root, span.last());
    for (; tower != 0; tower = towers.older(tower)) {
      int event = towers.eventOf(tower);
      if (events.isBefore(event, span.first())) {
        break;
      }
      // An event that came after the query began may lie before `first` in the chain.
      if (event < span.size()) {
        walker.add(events, span, first, event);
        first = event;
      }
    }
    walker.add(events, span, first, NONE);
  }

  private int newestUpTo(IntPages cells, long slot, Moment time) {
    int newer = oldestAfter(cells, slot, time);
    return newer == NONE ? cells.getAcquire(slot + HEAD) : events.link(newer, number);
  }

  private void addKey(IntPages cells, long slot, Key key, int ordinal) {
    events.setLink(ordinal, number, NONE);
    cells.set(slot + KEY, (int) keys.append(key.bytes, 0));
    cells.set(slot + HEAD, ordinal);
    cells.set(slot + COUNT, 1);
    cells.setRelease(slot, key.hash);
    keyCount++;
  }

  /** Returns the oldest event of the chain that is after the time, or {@link EventTable#NONE}. */
  private int oldestAfter(IntPages cells, long slot, Moment time) {
    int head = cells.getAcquire(slot + HEAD);
    if (!events.isAfter(head, time)) {
      return NONE;
    }
    int root = cells.getAcquire(slot + ROOT);
    int shortCut = root == 0 ? NONE : towers.seek(~root, time);
    int event = shortCut == NONE ? head : shortCut;
    while (true) {
      int older = events.link(event, number);
      if (older == NONE || !events.isAfter(older, time)) {
        return event;
      }
      event = older;
    }
  }

  /** Returns the key's slot, or the complement of the empty slot where it belongs. */
  private long find(Slots table, Key key) {
    for (long slot = table.first(key.hash); ; slot = table.next(slot)) {
      int hash = table.cells.getAcquire(slot);
      if (hash == 0) {
        return ~slot;
      }
      if (hash == key.hash
          && keys.holds(Integer.toUnsignedLong(table.cells.get(slot + KEY)), key.bytes)) {
        return slot;
      }
    }
  }

  private static boolean isLong(int count) {
    return count >= SHORT_CHAIN;
  }
}
