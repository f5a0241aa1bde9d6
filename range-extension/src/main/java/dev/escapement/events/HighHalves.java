package dev.escapement.events;

import org.jspecify.annotations.Nullable;

/**
 * What one measure's values in one window have beyond the int in their rows. It takes no room until
 * a value needs it.
 */
final class HighHalves {
  /*
   * One writer at a time. It publishes `cells` with room for all earlier events, whose halves are 0,
   * and from then on makes room for each event before the window counts it.
   */
  private volatile @Nullable IntPages cells;

  long bytes() {
    IntPages present = cells;
    return Footprint.MEASURE + (present == null ? 0 : present.bytes());
  }

  long cost(int ordinal, long value) {
    IntPages present = cells;
    if (present != null) {
      return present.cost(ordinal + 1L);
    }
    return halfOf(value) == 0 ? 0 : IntPages.bytesOf(ordinal + 1L);
  }

  void reserve(int ordinal, long value) {
    IntPages present = cells;
    if (present != null) {
      present.reserve(ordinal + 1L);
    } else if (halfOf(value) != 0) {
      cells = IntPages.of(ordinal + 1L);
    }
  }

  void set(int ordinal, long value) {
    IntPages present = cells;
    if (present != null) {
      present.set(ordinal, halfOf(value));
    }
  }

  /** Returns the value whose low half is given. */
  long join(int ordinal, int low) {
    IntPages present = cells;
    return present == null ? low : ((long) present.get(ordinal) << Integer.SIZE) + low;
  }

  /** The low half counts with its sign, so that small negative values have no high half either. */
  private static int halfOf(long value) {
    return (int) ((value - (int) value) >> Integer.SIZE);
  }
}
