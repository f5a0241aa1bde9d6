package dev.escapement.internal.tiering;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ToIntFunction;

/** Cuts the keys of a bulk operation into calls to the tier. */
public final class KeyBatches {
  /** The most keys or tags in one call, and in one record of the log. */
  static final int MOST_NAMES = 256;

  /** A server does nothing else during a call, so one that is this large takes no more entries. */
  private static final long ENOUGH_BYTES = 4 << 20;

  private KeyBatches() {}

  static <T> List<List<T>> of(List<T> items) {
    return of(items, item -> 0);
  }

  public static <T> List<List<T>> of(List<T> items, ToIntFunction<T> size) {
    if (items.size() == 1) {
      return List.of(items);
    }
    List<List<T>> batches = new ArrayList<>();
    long bytes = 0;
    for (int from = 0, to = 1; to <= items.size(); to++) {
      bytes += size.applyAsInt(items.get(to - 1));
      if (to == items.size() || to - from == MOST_NAMES || bytes >= ENOUGH_BYTES) {
        batches.add(items.subList(from, to));
        from = to;
        bytes = 0;
      }
    }
    return batches;
  }
}
