package dev.escapement.internal.tiering;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Cluster-wide locks, for writes that call a {@code CacheWriter} and so cannot be repeated. A lock
 * is a slot beside the entry's. It ends after a lease time, so a dead holder blocks nobody for
 * long.
 */
public final class KeyLocks implements AutoCloseable {
  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final Tiering tiering;
  private final List<Backlog.Lease> held = new ArrayList<>();

  private KeyLocks(Tiering tiering) {
    this.tiering = tiering;
  }

  /** Takes all of the locks or none. All callers name their keys in the same order. */
  static KeyLocks acquire(Tiering tiering, List<String> keys) {
    KeyLocks locks = new KeyLocks(tiering);
    try {
      keys.forEach(locks::acquire);
      return locks;
    } catch (RuntimeException failure) {
      locks.close();
      throw failure;
    }
  }

  private void acquire(String key) {
    Duration leaseTime = tiering.settings.leaseTime();
    Backlog.Lease mine =
        new Backlog.Lease(
            "w:" + key,
            tiering.entries.newLease(key, tiering.wall.after(leaseTime), Map.of(), false));
    // A tier may round a time to live up, so the wait is well above one.
    Patience patience = new Patience(leaseTime.multipliedBy(2).plusSeconds(3), LONGEST_PAUSE_NANOS);
    while (!tiering.link.compareAndSet(
        mine.slot(), null, mine.bytes(), leaseTime, () -> tiering.backlog.add(mine))) {
      patience.pause("the lock of key " + key);
    }
    held.add(mine);
  }

  @Override
  public void close() {
    held.forEach(tiering.invalidator::release);
    held.clear();
  }
}
