package dev.escapement.events;

import java.util.function.ToIntFunction;

/**
 * How the keys of one index divide a feed.
 *
 * @param count 0 for a feed without partitions
 */
record Partitioning(int count, int index, ToIntFunction<byte[]> function) {
  static final int ALL = -1;
  static final Partitioning NONE = new Partitioning(0, -1, key -> ALL);

  /** An event without a key may be in any partition. */
  void check(IncomingEvent event, int partition) {
    Key key = count == 0 ? null : event.keys[index];
    int expected = key == null ? partition : of(key);
    if (expected != partition) {
      throw new IllegalArgumentException(
          "the event's key belongs to partition " + expected + ", but came in " + partition);
    }
  }

  /** Returns the partition that has all of a filter's events, or {@link #ALL}. */
  int of(Filter filter) {
    return filter.terms().size() == 1 && filter.terms().get(0).index() == index
        ? of(filter.terms().get(0).key())
        : ALL;
  }

  private int of(Key key) {
    return checked(function.applyAsInt(key.bytes));
  }

  int checked(int partition) {
    if (count == 0) {
      throw new IllegalStateException("the cache has no partitions; set them in its builder");
    } else if (partition < 0 || partition >= count) {
      throw new IllegalArgumentException(
          "a partition must be from 0 to " + (count - 1) + ", but was " + partition);
    }
    return partition;
  }
}
