package dev.escapement.internal.method;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What open transactions have evicted or put. Until such a transaction ends, others still read the
 * old rows, so their results are not stored.
 */
public final class Fences {
  /*
   * A reader opens its load, computes, and then looks here. A writer puts up its fence and then
   * evicts; at the end it evicts again or puts, and then takes the fence down. So a load that began
   * before the end is either stopped here or defeated by one of the two writes.
   */

  /**
   * A key is fenced by its hash, which stays if its user changes it. A collision only costs a miss.
   */
  record Key(String cache, int hash) {}

  record WholeCache(String cache) {}

  record Tag(String name) {}

  /** How many transactions have fenced each target. */
  private final Map<Object, Integer> counts = new ConcurrentHashMap<>();

  /** How many transactions have any fence up, and how many of those are reactive. */
  final AtomicInteger writers = new AtomicInteger();

  final AtomicInteger reactiveWriters = new AtomicInteger();

  /** Returns the targets whose fence concerns an entry. */
  static Stream<Object> targetsOf(String cache, Object key, Set<String> tags) {
    return Stream.concat(
        Stream.of(new Key(cache, key.hashCode()), new WholeCache(cache)),
        tags.stream().map(Tag::new));
  }

  void raise(Object target) {
    counts.merge(target, 1, Integer::sum);
  }

  void lift(Object target) {
    counts.computeIfPresent(target, (same, count) -> count == 1 ? null : count - 1);
  }

  boolean isUp(Object target) {
    return counts.containsKey(target);
  }

  /** Says whether a transaction other than the caller's own forbids storing a result. */
  boolean forbid(String cache, Object key, Set<String> tags, @Nullable OpenTransaction own) {
    return writers.get() > 0
        && targetsOf(cache, key, tags)
            .anyMatch(
                target ->
                    counts.getOrDefault(target, 0) > (own != null && own.holds(target) ? 1 : 0));
  }
}
