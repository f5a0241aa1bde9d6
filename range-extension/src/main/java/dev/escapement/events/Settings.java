package dev.escapement.events;

import java.time.Duration;
import java.util.List;

/**
 * The validated options of a store.
 *
 * @param indexes their names, by number
 * @param texts the number of string measures, whose keys follow those of the indexes
 * @param uniqueIndexes the numbers of the indexes whose keys are ids
 * @param partitions 0 for a feed without any
 */
record Settings(
    Duration length,
    int past,
    int future,
    List<String> indexes,
    int texts,
    int measures,
    boolean rejectDuplicates,
    List<Integer> uniqueIndexes,
    int partitions,
    boolean deletesAtOnce) {

  static void checkWindows(Duration length, long past, long future) {
    if (length.compareTo(Duration.ofMillis(1)) < 0
        || length.compareTo(Duration.ofDays(3_650)) > 0) {
      throw new IllegalArgumentException(
          "windows needs a length from 1 ms to 3,650 days, but was " + length);
    }
    if (Math.min(past, future) < 0 || Math.max(past, future) > Integer.MAX_VALUE) {
      throw new IllegalArgumentException(
          "windows needs past and future of zero or more, as ints, but was "
              + past
              + " and "
              + future);
    }
    long count = 1L + past + future;
    if (length.multipliedBy(count).compareTo(Duration.ofDays(100_000)) > 0) {
      throw new IllegalArgumentException(
          "windows must span at most 100,000 days in all, but was " + count + " of " + length);
    }
  }
}
