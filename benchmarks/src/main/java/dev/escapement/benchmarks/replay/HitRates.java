package dev.escapement.benchmarks.replay;

import dev.escapement.benchmarks.jcache.CacheSetup;
import dev.escapement.benchmarks.jcache.Peer;
import dev.escapement.benchmarks.jcache.Subject;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.TreeSet;

/** Hit rates in percent: one thread gets each key, and puts it on a miss. */
final class HitRates {
  private HitRates() {}

  static double of(Peer peer, Trace trace, int size) {
    try (Subject cache = peer.open(CacheSetup.bounded(size))) {
      int hits = 0;
      for (Integer key : trace.keys) {
        if (cache.get(key) == null) {
          cache.put(key, key);
        } else {
          hits++;
        }
      }
      return percent(hits, trace);
    }
  }

  static double lru(Trace trace, int size) {
    Set<Integer> held = new LinkedHashSet<>();
    int hits = 0;
    for (int key : trace.keys) {
      hits += held.remove(key) ? 1 : 0;
      held.add(key);
      if (held.size() > size) {
        held.remove(held.iterator().next());
      }
    }
    return percent(hits, trace);
  }

  /** Belady's rule: drop the key whose next use is furthest away, which may be the new one. */
  static double optimum(Trace trace, int size) {
    int length = trace.keys.length;
    int[] nextUse = new int[length];
    int[] upcoming = new int[trace.distinct];
    Arrays.setAll(upcoming, key -> length + key);
    for (int time = length - 1; time >= 0; time--) {
      nextUse[time] = upcoming[trace.keys[time]];
      upcoming[trace.keys[time]] = time;
    }
    TreeSet<Integer> heldUntil = new TreeSet<>();
    int hits = 0;
    for (int time = 0; time < length; time++) {
      hits += heldUntil.remove(time) ? 1 : 0;
      heldUntil.add(nextUse[time]);
      if (heldUntil.size() > size) {
        heldUntil.pollLast();
      }
    }
    return percent(hits, trace);
  }

  private static double percent(int hits, Trace trace) {
    return 100.0 * hits / trace.keys.length;
  }
}
