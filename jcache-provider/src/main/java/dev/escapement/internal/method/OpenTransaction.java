package dev.escapement.internal.method;

import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.HeldWrite;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.jcache.PendingWrite;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction has done with the caches. Its evictions take effect at once, and again at its
 * end, which covers what other nodes have stored meanwhile. Its puts and results wait here for the
 * commit, each behind a guard of the provider's that any other write of its key defeats.
 */
public final class OpenTransaction implements CallerTransactions.Writing {
  /* A future may end on any thread, so the monitor guards the state. No cache is called under it. */
  private static final System.Logger LOG = System.getLogger("dev.escapement");

  /** A batch keeps no more results than this. Its puts are all kept. */
  private static final int MOST_RESULTS = 10_000;

  /**
   * A value that waits for the commit.
   *
   * @param step when it came, to tell which savepoints it follows
   * @param replaced the put before it, which a rollback to a savepoint may bring back
   * @param undone whether it is a put that was rolled back, and that only has to remove its key
   */
  private record Waiting(
      PendingWrite<Object> write,
      boolean isPut,
      long step,
      @Nullable Waiting replaced,
      boolean undone) {}

  /** A put that code has made in a native cache or a hybrid one. */
  private record NativePut(HeldWrite put) implements PendingWrite<Object> {
    @Override
    public @Nullable Object value() {
      return put.value();
    }

    @Override
    public boolean commit() {
      return put.commit();
    }

    @Override
    public void close() {
      put.close();
    }
  }

  private final Fences fences;
  private final boolean readOnly;
  private final boolean reactive;
  private final Set<Object> targets = new HashSet<>();
  private final Map<Object, RepeatableEviction> evictions = new LinkedHashMap<>();
  private final Map<Object, Waiting> waiting = new LinkedHashMap<>();
  private final IdentityHashMap<Object, Long> savepoints = new IdentityHashMap<>();

  /** Hides from its thread what was made from the entries that it has written. */
  private @Nullable PendingChange change;

  private long steps;
  private boolean committed;
  private volatile boolean ended;
  private volatile boolean hasWritten;
  private volatile boolean holdsTags;
  private volatile int rollbacks;

  /** The provider announces the repeated removals too, and they are not to be held again. */
  private volatile @Nullable Thread settling;

  public OpenTransaction(Fences fences, boolean readOnly, boolean reactive) {
    this.fences = fences;
    this.readOnly = readOnly;
    this.reactive = reactive;
  }

  /** Says whether it may see rows that others do not. */
  boolean mayHaveWritten() {
    return !readOnly || hasWritten;
  }

  public boolean hasEnded() {
    return ended;
  }

  boolean holdsTags() {
    return holdsTags;
  }

  /** Counts its rollbacks, whole or to a savepoint. */
  int rollbacks() {
    return rollbacks;
  }

  synchronized boolean holds(Object target) {
    return targets.contains(target);
  }

  public synchronized boolean hasWork() {
    return !evictions.isEmpty() || !waiting.isEmpty();
  }

  /** Says whether it may have written what an entry was made from, without a thread to tell. */
  synchronized boolean mayOutdateAnyDependent() {
    return reactive && !targets.isEmpty();
  }

  synchronized @Nullable PendingChange change(DependencyScope family) {
    if (ended || Thread.currentThread() == settling) {
      return null;
    }
    if (change == null) {
      change = new PendingChange(family, reactive);
    }
    return change;
  }

  /** Returns the entries that it has written, or null if there are none. */
  public synchronized @Nullable PendingChange written() {
    return change == null || change.isEmpty() ? null : change;
  }

  /** Has a method's put only remove its key if the database is written before the commit. */
  synchronized void countWritesFor(LoadFrame maker) {
    if (change != null && !ended) {
      change.countWritesFor(maker);
    }
  }

  @Override
  public void putting(String cache, Object key) {
    fence(new Fences.Key(cache, key.hashCode()));
  }

  @Override
  public void hold(String cache, Object key, HeldWrite put) {
    keep(cache, key, new NativePut(put), true);
  }

  @Override
  public synchronized @Nullable HeldWrite held(String cache, Object key) {
    Waiting own = waiting.get(Map.entry(cache, key));
    return own != null && !own.undone && own.write instanceof NativePut known ? known.put : null;
  }

  /** Says whether this thread is ending it, so that its writes are no part of it. */
  boolean isSettlingHere() {
    return Thread.currentThread() == settling;
  }

  /** Fences an eviction that is about to be made, and has it repeated at the end. */
  synchronized void hold(RepeatableEviction eviction) {
    if (!ended && Thread.currentThread() != settling) {
      eviction.targets().forEach(this::fence);
      evictions.putIfAbsent(eviction.subject(), eviction);
      waiting.computeIfPresent(eviction.subject(), (same, value) -> value.isPut ? null : value);
    }
  }

  synchronized void fence(Object target) {
    if (!ended && targets.add(target)) {
      hasWritten = true;
      if (target instanceof Fences.Tag) {
        holdsTags = true;
      }
      if (targets.size() == 1) {
        count(1);
      }
      fences.raise(target);
    }
  }

  private void count(int change) {
    fences.writers.addAndGet(change);
    fences.reactiveWriters.addAndGet(reactive ? change : 0);
  }

  /** Returns the value that it has for a key, if nothing has outdated that. */
  @Nullable Object valueOf(String cache, Object key) {
    Waiting own;
    synchronized (this) {
      own = waiting.get(Map.entry(cache, key));
    }
    return own == null || own.undone ? null : own.write.value();
  }

  /** Keeps a value for the commit. One that comes after the end has the outcome at once. */
  void keep(String cache, Object key, PendingWrite<Object> write, boolean isPut) {
    Object subject = Map.entry(cache, key);
    boolean stores;
    Waiting before;
    synchronized (this) {
      before = waiting.get(subject);
      stores = ended && committed;
      if (!ended && (isPut || (before == null ? waiting.size() < MOST_RESULTS : !before.isPut))) {
        Waiting replaced = before == null || !before.isPut || savepoints.isEmpty() ? null : before;
        waiting.put(subject, new Waiting(write, isPut, ++steps, replaced, false));
        return;
      }
    }
    end(write, stores);
  }

  public synchronized void savepoint(Object savepoint) {
    savepoints.put(savepoint, steps);
  }

  /** Drops the values that came after a savepoint. One that is not known came before them all. */
  public void rollBackTo(Object savepoint) {
    List<Waiting> dropped = new ArrayList<>();
    synchronized (this) {
      rollbacks++;
      long step = savepoints.getOrDefault(savepoint, 0L);
      for (var each = waiting.entrySet().iterator(); each.hasNext(); ) {
        Map.Entry<Object, Waiting> entry = each.next();
        Waiting kept = entry.getValue();
        while (kept.step > step && kept.replaced != null) {
          kept = kept.replaced;
        }
        if (kept.step <= step) {
          entry.setValue(kept);
        } else if (kept.isPut) {
          entry.setValue(new Waiting(kept.write, true, kept.step, null, true));
        } else {
          dropped.add(kept);
          each.remove();
        }
      }
    }
    dropped.forEach(result -> result.write.close());
  }

  /** Repeats the evictions, and goes on holding them. */
  public void repeatEvictions() {
    List<RepeatableEviction> due;
    synchronized (this) {
      due = List.copyOf(evictions.values());
    }
    due.forEach(eviction -> logging(eviction.removal()));
  }

  /**
   * Repeats the evictions, stores or drops the values, and lifts the fences.
   *
   * @param last false if callbacks may still use the caches, and this is called again
   */
  public void settle(boolean isCommitted, boolean last) {
    List<RepeatableEviction> due;
    List<Waiting> values;
    List<Object> lifted;
    synchronized (this) {
      ended = last;
      committed = isCommitted;
      rollbacks += isCommitted ? 0 : 1;
      // A put that is not stored removes its key, so it does the work of that key's eviction.
      waiting.forEach(
          (subject, value) -> {
            if (value.isPut) {
              evictions.remove(subject);
            }
          });
      due = List.copyOf(evictions.values());
      values = List.copyOf(waiting.values());
      lifted = List.copyOf(targets);
      evictions.clear();
      waiting.clear();
      targets.clear();
      if (change != null) {
        change.clear();
      }
    }
    settling = Thread.currentThread();
    try {
      due.forEach(eviction -> logging(eviction.removal()));
      values.forEach(value -> logging(() -> end(value.write, isCommitted && !value.undone)));
    } finally {
      settling = null;
      lifted.forEach(fences::lift);
      count(lifted.isEmpty() ? 0 : -1);
    }
  }

  private static void end(PendingWrite<Object> write, boolean stores) {
    try (write) {
      if (stores) {
        write.commit();
      }
    }
  }

  private static void logging(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException failure) {
      // The transaction has its outcome, and the provider replays what its tier has missed.
      LOG.log(
          System.Logger.Level.WARNING,
          "A write to a cache failed at the end of its transaction",
          failure);
    }
  }
}
