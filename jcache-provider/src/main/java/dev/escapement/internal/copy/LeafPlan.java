package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Copies a mutable object that refers to no other, through a private state of type {@code S}. */
final class LeafPlan<S> extends CopyPlan {
  private final Function<Object, S> save;
  private final Function<S, Object> restore;

  LeafPlan(Function<Object, S> save, Function<S, Object> restore) {
    super(Kind.WRAPPER);
    this.save = save;
    this.restore = restore;
  }

  @Override
  ObjectState read(Object original) {
    return new ObjectState(this, save.apply(original), ObjectState.NO_PARTS);
  }

  @Override
  @SuppressWarnings("unchecked") // It is what save returned.
  Object create(ObjectState image, @Nullable Object[] made) {
    return restore.apply((S) requireNonNull(image.state));
  }
}
