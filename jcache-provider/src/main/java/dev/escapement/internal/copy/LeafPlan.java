package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Copies a mutable object that refers to no other, through a private state of type {@code S}. */
final class LeafPlan<S> extends Plan {
  private final Function<Object, S> save;
  private final Function<S, Object> restore;

  LeafPlan(Function<Object, S> save, Function<S, Object> restore) {
    super(Kind.WRAPPER);
    this.save = save;
    this.restore = restore;
  }

  @Override
  Image read(Object original) {
    return new Image(this, save.apply(original), Image.NO_PARTS);
  }

  @Override
  @SuppressWarnings("unchecked") // It is what save returned.
  Object create(Image image, @Nullable Object[] made) {
    return restore.apply((S) requireNonNull(image.state));
  }
}
