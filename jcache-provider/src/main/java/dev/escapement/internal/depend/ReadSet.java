package dev.escapement.internal.depend;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.engine.DependentEngines;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;

/** What one load has read. The monitor of its {@link LoadFrame} guards it. */
final class ReadSet {
  static final int MOST_ITEMS = 256;

  final NameSet names = new NameSet(MOST_ITEMS, UnaryOperator.identity());

  /** The keys that it has looked for, and got no value of. */
  private final Set<String> missed = new HashSet<>();

  /**
   * The keys that the loader has written itself, with the serials of those writes. A loader that
   * misses a key and then puts it has not outdated its own result.
   */
  final Map<String, Long> excused = new HashMap<>();

  /** When the first thing ends that it has read, on the clock of the load's cache. */
  long deadline = QuantizedClock.NEVER;

  void look(String key) {
    if (names.add(key)) {
      missed.add(key);
    }
  }

  void add(String name) {
    names.add(name);
    missed.remove(name);
  }

  /** Hears of a write by the loader's own thread, before that is noted. */
  void written(String key, long serial, long since, DependentEngines order) {
    boolean harmless =
        !names.contains(key)
            || (missed.contains(key) && !order.removedSince(key, excused.getOrDefault(key, since)));
    if (harmless && (excused.size() < MOST_ITEMS || excused.containsKey(key))) {
      excused.put(key, serial);
    }
  }

  boolean isOutdated(long since, DependentEngines order) {
    for (String name : names.view()) {
      if (order.removedSince(name, excused.getOrDefault(name, since))) {
        return true;
      }
    }
    return false;
  }
}
