package dev.escapement.clock;

/**
 * A point in a clock's order of events. A position issued after another compares as greater.
 *
 * @param offset the start of the interval, or the reference clock's reading if {@code exact}
 * @param serial the number that orders positions with the same offset
 * @param exact whether the reference clock was read for this position
 */
public record TimeSerialPosition(long offset, long serial, boolean exact)
    implements Comparable<TimeSerialPosition> {
  @Override
  public int compareTo(TimeSerialPosition other) {
    int order = Long.compare(offset, other.offset);
    if (order == 0) {
      order = Long.compare(serial, other.serial);
    }
    return order != 0 ? order : Boolean.compare(exact, other.exact);
  }
}
