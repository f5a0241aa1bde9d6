package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * What one object held. Its {@link CopyRecorder} completes it, and after that nobody changes it.
 */
final class ObjectState implements CopyStep {
  static final @Nullable Object[] NO_PARTS = new Object[0];

  final CopyPlan plan;

  /** Whatever else the plan needs, which no copy refers to. */
  final @Nullable Object state;

  /** The objects that it referred to. The capture replaces each mutable one by its image. */
  final @Nullable Object[] parts;

  int slot;

  ObjectState(CopyPlan plan, @Nullable Object state, @Nullable Object[] parts) {
    this.plan = plan;
    this.state = state;
    this.parts = parts;
  }

  /** Returns a part of this copy, or null if it has not been made yet. */
  @Nullable Object part(int index, @Nullable Object[] made) {
    Object part = parts[index];
    return part instanceof ObjectState image ? made[image.slot] : part;
  }

  @Nullable Object[] parts(@Nullable Object[] made) {
    @Nullable Object[] resolved = new Object[parts.length];
    for (int index = 0; index < resolved.length; index++) {
      resolved[index] = part(index, made);
    }
    return resolved;
  }

  Object copyIn(@Nullable Object[] made) {
    return requireNonNull(made[slot]);
  }

  void create(@Nullable Object[] made) throws Exception {
    made[slot] = plan.create(this, made);
  }

  void fill(@Nullable Object[] made) throws Exception {
    plan.fill(this, made);
  }

  @Override
  public void run(@Nullable Object[] made) throws Exception {
    create(made);
    fill(made);
  }
}
