package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.ReplayBacklog.Lease;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Cluster-wide locks, for writes that call a {@code CacheWriter} and so cannot be repeated. A lock
 * is a slot beside the entry's. It ends after a lease time, so a dead holder blocks nobody for
 * long.
 */
public final class KeyLocks implements AutoCloseable {
  static final String PREFIX = "w:";

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final CacheTier tiering;
  private final List<Lease> held = new ArrayList<>();

  private KeyLocks(CacheTier tiering) {
    this.tiering = tiering;
  }

  /** Takes all of the locks or none. All callers name their keys in the same order. */
  static KeyLocks acquire(CacheTier tiering, List<String> keys) {
    KeyLocks locks = new KeyLocks(tiering);
    try {
      for (List<String> batch : KeyBatches.of(keys)) {
        // While it waits, a caller holds only earlier keys, so no two wait for each other.
        int taken = locks.takeLeading(batch);
        batch.subList(taken, batch.size()).forEach(locks::await);
      }
      return locks;
    } catch (RuntimeException failure) {
      locks.close();
      throw failure;
    }
  }

  private void await(String key) {
    // A tier may round a time to live up, so the wait is well above one.
    RetryPauses patience =
        new RetryPauses(
            tiering.settings.leaseTime().multipliedBy(2).plusSeconds(3), LONGEST_PAUSE_NANOS);
    while (takeLeading(List.of(key)) == 0) {
      patience.pause("the lock of key " + key);
    }
  }

  /** Tries all keys at once, keeps those before the first that is busy, and counts them. */
  private int takeLeading(List<String> keys) {
    Duration leaseTime = tiering.settings.leaseTime();
    List<Lease> mine = new ArrayList<>();
    List<Step> steps = new ArrayList<>();
    for (String key : keys) {
      ByteBuffer bytes =
          tiering.entries.newLease(key, tiering.wall.after(leaseTime), Map.of(), false);
      mine.add(new Lease(PREFIX + key, bytes));
      steps.add(Step.compareAndSet(PREFIX + key, null, bytes, leaseTime));
    }
    List<@Nullable ByteBuffer> found =
        tiering.calls.write(TierBatch.of(steps), () -> mine.forEach(tiering.backlog::add)).steps();
    int taken = 0;
    List<Lease> outOfTurn = new ArrayList<>();
    for (int index = 0; index < steps.size(); index++) {
      if (steps.get(index).holds(found.get(index))) {
        if (index == taken) {
          held.add(mine.get(taken++));
        } else {
          outOfTurn.add(mine.get(index));
        }
      }
    }
    tiering.invalidator.release(outOfTurn);
    return taken;
  }

  @Override
  public void close() {
    tiering.invalidator.release(List.copyOf(held));
    held.clear();
  }
}
