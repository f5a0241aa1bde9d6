package dev.escapement.events;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How many windows the memory cap drops at each end of the row. A window gives way only to one that
 * is nearer to the present. Of two that are equally far, the future one gives way.
 */
record Eviction(int oldest, int newest) {
  static final Eviction NONE = new Eviction(0, 0);

  /**
   * Returns what must go to free some bytes for the window with a start, or null if not enough may
   * go.
   */
  static @Nullable Eviction toFree(long bytes, Instant growing, WindowRow row) {
    if (bytes <= 0) {
      return NONE;
    }
    List<Window> windows = row.windows();
    int low = 0;
    int high = windows.size();
    long spare = -bytes;
    while (spare < 0) {
      if (low == high) {
        return null;
      }
      Window first = windows.get(low);
      Window last = windows.get(high - 1);
      Window victim = givesWay(last.start, first.start, row.current()) ? last : first;
      if (!givesWay(victim.start, growing, row.current())) {
        return null;
      }
      spare += victim.bytes();
      if (victim.start.isAfter(row.current())) {
        high--;
      } else {
        low++;
      }
    }
    // A large victim at one end may have made small ones at the other needless.
    while (low > 0 && windows.get(low - 1).bytes() <= spare) {
      spare -= windows.get(--low).bytes();
    }
    while (high < windows.size() && windows.get(high).bytes() <= spare) {
      spare -= windows.get(high++).bytes();
    }
    return new Eviction(low, windows.size() - high);
  }

  private static boolean givesWay(Instant one, Instant other, Instant current) {
    Duration distance = Duration.between(current, one).abs();
    int farther = distance.compareTo(Duration.between(current, other).abs());
    return farther > 0 || (farther == 0 && one.isAfter(other));
  }
}
