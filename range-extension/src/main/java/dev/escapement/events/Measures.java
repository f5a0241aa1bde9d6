package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;

/** The named measures of a cache. */
final class Measures<T> {
  private static final long[] NO_VALUES = {};

  private final List<String> names;
  private final List<ToLongFunction<? super T>> functions;

  /** Numbers the measures in the map's order. */
  Measures(Map<String, ToLongFunction<? super T>> byName) {
    this.names = List.copyOf(byName.keySet());
    this.functions = List.copyOf(byName.values());
  }

  long[] valuesOf(T event) {
    long[] values = functions.isEmpty() ? NO_VALUES : new long[functions.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = functions.get(i).applyAsLong(event);
    }
    return values;
  }

  int numberOf(String measure) {
    int number = names.indexOf(requireNonNull(measure, "measure"));
    if (number < 0) {
      throw new IllegalArgumentException(
          "measure must be one of " + names + ", but was \"" + measure + "\"");
    }
    return number;
  }
}
