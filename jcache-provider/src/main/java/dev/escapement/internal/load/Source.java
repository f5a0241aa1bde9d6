package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.depend.LoadFrame;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A user's loader, whatever interface it came by. */
public abstract class Source {
  /** What a loader takes and returns. */
  public enum Shape {
    /** A key, and its value. */
    ONE,
    /** A set of keys, and a map. */
    MANY,
    /** As {@link #ONE}, in a {@code CompletionStage}. */
    ONE_LATER,
    /** As {@link #MANY}, in a {@code CompletionStage}. */
    MANY_LATER
  }

  final boolean bulk;
  final boolean async;

  /** The user's own object, which may be {@link ValueOptions}. */
  final Object user;

  protected Source(Shape shape, Object user) {
    this.user = requireNonNull(user, "loader must not be null");
    bulk = shape == Shape.MANY || shape == Shape.MANY_LATER;
    async = shape == Shape.ONE_LATER || shape == Shape.MANY_LATER;
  }

  @SuppressWarnings("unchecked") // The front passes what the function takes.
  public static Source of(Shape shape, Function<?, ? extends @Nullable Object> function) {
    return new Source(shape, function) {
      @Override
      protected @Nullable Object call(Object keys, LoadFrame frame) {
        return ((Function<Object, ? extends @Nullable Object>) user).apply(keys);
      }
    };
  }

  protected abstract @Nullable Object call(Object keys, LoadFrame frame) throws Exception;

  /** Returns the keys as its frame is to show them. */
  protected Object nameOf(Object keys) {
    return keys;
  }

  /** Says whether the loader's values always get the options of the read, also in a refresh. */
  protected boolean bringsOptions() {
    return false;
  }

  /** Returns what callers are to get for a failure of this loader. */
  protected Throwable translate(Throwable failure) {
    return failure;
  }
}
