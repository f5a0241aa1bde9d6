package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** A snapshot as the steps that make a copy. Any number of threads may run them at once. */
final class StepSnapshot extends Snapshot {
  private final CopyStep[] steps;

  /** How many objects a copy has. The last is the value. */
  private final int slots;

  /** False if a copy may differ, by a transient field or by a class's own serialization. */
  final boolean exact;

  StepSnapshot(CopyStep[] steps, int slots, boolean exact) {
    this.exact = exact;
    this.steps = steps;
    this.slots = slots;
  }

  @Override
  protected Object restore() {
    @Nullable Object[] made = new Object[slots];
    try {
      for (CopyStep step : steps) {
        step.run(made);
      }
    } catch (Exception failure) {
      throw new CacheException("Cannot copy a stored value: " + failure, failure);
    }
    return requireNonNull(made[slots - 1]);
  }
}
