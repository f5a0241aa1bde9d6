package dev.escapement.events;

import java.util.Arrays;

/**
 * The upper levels of a skip list over each long chain of one index. They lead a late event or a
 * query to its time in logarithmic steps. One event in 16 has a tower, and one tower in 16 reaches
 * each further level.
 *
 * <pre>
 * root    | unused          | next at level 1 | ... | next at level 7 |
 * tower   | ordinal         | next at level 1 | ... up to its height
 * </pre>
 *
 * "Next" is the address of an older event's tower, or 0. Address 0 is always a root.
 */
final class SkipTowers {
  /*
   * One writer at a time, who links a tower from the bottom up, after its event is in the chain.
   * Towers are only short cuts, so a reader that misses one still finds every event.
   */
  private static final int LEVELS = 7;
  private static final int BITS_A_LEVEL = 4;
  private static final int ROOT_CELLS = 1 + LEVELS;

  private final EventTable events;
  private final IntPages cells = new IntPages();
  private final int[] path = new int[ROOT_CELLS];
  private int used;

  SkipTowers(EventTable events) {
    this.events = events;
  }

  /** Returns how many levels the event's towers have; mostly none. */
  static int heightOf(int ordinal) {
    int random = (int) (Hashing.mix(Hashing.mix(ordinal)) >>> Integer.SIZE);
    return Math.min(LEVELS, Integer.numberOfLeadingZeros(random) / BITS_A_LEVEL);
  }

  long bytes() {
    return cells.bytes();
  }

  long cost() {
    return cells.cost(used + 2L * ROOT_CELLS);
  }

  /** Makes room for a root and a tower. */
  void reserve() {
    cells.reserve(used + 2L * ROOT_CELLS);
  }

  int newRoot() {
    int root = used;
    used += ROOT_CELLS;
    return root;
  }

  /** Returns the oldest event with a tower that is after the time, or {@link EventTable#NONE}. */
  int seek(int root, Moment time) {
    int tower = oldestAfter(root, time);
    return tower == root ? EventTable.NONE : eventOf(tower);
  }

  /** Returns the newest tower that is not after the time, or 0. */
  int newestUpTo(int root, Moment time) {
    return older(oldestAfter(root, time));
  }

  /** Returns the next older tower, or 0. */
  int older(int tower) {
    return cells.getAcquire(cell(tower, 1));
  }

  int eventOf(int tower) {
    return cells.get(tower);
  }

  void addTower(int root, int ordinal, int height, Moment time, boolean newest) {
    if (newest) {
      Arrays.fill(path, root);
    } else {
      for (int level = LEVELS, tower = root; level > 0; level--) {
        tower = advance(tower, level, time);
        path[level] = tower;
      }
    }
    int tower = used;
    used += 1 + height;
    cells.set(tower, ordinal);
    for (int level = 1; level <= height; level++) {
      cells.set(cell(tower, level), cells.get(cell(path[level], level)));
      cells.setRelease(cell(path[level], level), tower);
    }
  }

  private int oldestAfter(int root, Moment time) {
    int tower = root;
    for (int level = LEVELS; level > 0; level--) {
      tower = advance(tower, level, time);
    }
    return tower;
  }

  private int advance(int from, int level, Moment time) {
    int tower = from;
    while (true) {
      int next = cells.getAcquire(cell(tower, level));
      if (next == 0 || !events.isAfter(cells.get(next), time)) {
        return tower;
      }
      tower = next;
    }
  }

  private static long cell(int tower, int level) {
    return (long) tower + level;
  }
}
