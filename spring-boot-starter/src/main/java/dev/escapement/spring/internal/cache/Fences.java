package dev.escapement.spring.internal.cache;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * What open transactions have evicted. Until such a transaction ends, others still read the old
 * rows, so their results are not stored. At its end the eviction is repeated, which covers other
 * nodes, and what the transaction has cached itself.
 */
public final class Fences {
  /*
   * A reader opens its load, computes, and then looks here. A writer puts up its fence and then evicts;
   * at the end it evicts again, and then takes the fence down. So a load that began before the end is
   * either stopped here or defeated by one of the two evictions.
   */
  private static final Log LOG = LogFactory.getLog(Fences.class);

  /**
   * A key is fenced by its hash, which stays if its user changes it. A collision only costs a miss.
   */
  record Key(String cache, int hash) {}

  record WholeCache(String cache) {}

  record Tag(String name) {}

  /** How many transactions have fenced each target. */
  private final Map<Object, Integer> counts = new ConcurrentHashMap<>();

  /**
   * Has this thread's transaction, if it has one, hold an eviction that is about to be made.
   * Returns that.
   */
  public RepeatableEviction holdInThisThread(RepeatableEviction eviction) {
    Held held = Libraries.TRANSACTIONS ? ThreadTransaction.evictions(this, true) : null;
    if (held != null) {
      held.add(eviction);
    }
    return eviction;
  }

  private @Nullable Held heldByThisThread() {
    return Libraries.TRANSACTIONS && !counts.isEmpty()
        ? ThreadTransaction.evictions(this, false)
        : null;
  }

  /**
   * Says whether this thread's transaction has evicted anything, and so sees rows that others do
   * not.
   */
  public boolean isHeldByThisThread() {
    return heldByThisThread() != null;
  }

  /** Says whether another thread's transaction forbids storing a result. */
  boolean forbid(String cache, Object key, Set<String> tags) {
    if (counts.isEmpty()) {
      return false;
    }
    Held own = heldByThisThread();
    return Stream.concat(
            Stream.of(new Key(cache, key.hashCode()), new WholeCache(cache)),
            tags.stream().map(Tag::new))
        .anyMatch(
            target -> counts.getOrDefault(target, 0) > (own != null && own.holds(target) ? 1 : 0));
  }

  /** Returns the holder for a transaction that the caller follows by itself. */
  public Held begin() {
    return new Held();
  }

  /** The evictions of one transaction. */
  public final class Held {
    // The monitor guards these.
    private final Set<Object> targets = new HashSet<>();
    private final Map<Object, RepeatableEviction> evictions = new LinkedHashMap<>();
    private boolean ended;

    /** Fences an eviction that is about to be made. */
    public synchronized void add(RepeatableEviction eviction) {
      if (ended) {
        return;
      }
      for (Object target : eviction.targets()) {
        if (targets.add(target)) {
          counts.merge(target, 1, Integer::sum);
        }
      }
      evictions.putIfAbsent(eviction.subject(), eviction);
    }

    private synchronized boolean holds(Object target) {
      return targets.contains(target);
    }

    /**
     * Repeats the evictions and lifts their fences. Later evictions begin anew, until {@link #end}.
     */
    public void repeat() {
      List<RepeatableEviction> due;
      List<Object> lifted;
      synchronized (this) {
        due = List.copyOf(evictions.values());
        lifted = List.copyOf(targets);
        evictions.clear();
        targets.clear();
      }
      try {
        due.forEach(this::run);
      } finally {
        lifted.forEach(this::lift);
      }
    }

    /** Repeats what is left, for the last time. */
    public void end() {
      synchronized (this) {
        ended = true;
      }
      repeat();
    }

    private void run(RepeatableEviction eviction) {
      try {
        eviction.removal().run();
      } catch (RuntimeException failure) {
        // The transaction has its outcome, and the provider replays what its tier has missed.
        LOG.warn("An eviction failed at the end of its transaction", failure);
      }
    }

    private void lift(Object target) {
      counts.computeIfPresent(target, (same, count) -> count == 1 ? null : count - 1);
    }
  }
}
