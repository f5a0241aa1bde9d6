package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.load.Source;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A {@link Loader} or a {@link BulkLoader}, as the core calls it. */
final class HybridSource extends Source {
  private final Object loader;
  private final Shape shape;
  private final String description;

  /** Takes the key, or for a bulk loader one of them. */
  HybridSource(Shape shape, Object loader, String key) {
    super(shape, loader);
    this.shape = shape;
    this.loader = loader;
    this.description = key;
  }

  @Override
  @SuppressWarnings("unchecked") // The keys are strings.
  protected @Nullable Object call(Object keys, LoadFrame frame) throws Exception {
    return shape == Shape.MANY
        ? requireNonNull(
            ((BulkLoader<?>) loader).load((Set<String>) keys),
            "a bulk loader must return a map, not null")
        : ((Loader<?>) loader).load(new FrameContext(frame));
  }

  @Override
  protected boolean bringsOptions() {
    return true;
  }

  @Override
  protected Throwable translate(Throwable failure) {
    return failure instanceof RuntimeException || failure instanceof Error
        ? failure
        : new LoadException(
            "The load of key "
                + description
                + (shape == Shape.MANY ? " and others" : "")
                + " failed: "
                + failure,
            failure);
  }
}
