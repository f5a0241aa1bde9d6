package dev.escapement.internal.copy;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** The state of a mutable value at one moment, from which any number of copies can be made. */
public abstract class Snapshot {
  protected Snapshot() {}

  /**
   * Returns the value itself if it is deeply immutable, and otherwise a snapshot of it.
   *
   * @throws UncopyableException if it can be neither shared nor copied
   */
  public static Object take(Object value) {
    return Immutability.isImmutable(value) ? value : CopyRecorder.of(value);
  }

  /**
   * As {@link #take}, for a value that has just been deserialized. Returns null unless a copy would
   * be as good as deserializing it again.
   */
  public static @Nullable Object ofDeserialized(Object value) {
    try {
      Object frozen = take(value);
      return frozen instanceof StepSnapshot steps
              && !steps.exact
              && !DeepEquality.areAlike(value, steps.restore())
          ? null
          : frozen;
    } catch (RuntimeException | StackOverflowError refused) {
      return null;
    }
  }

  /**
   * As {@link #take}, for JCache.
   *
   * @throws CacheException if the value can be neither shared nor copied
   */
  public static Object freeze(Object value) {
    try {
      return take(value);
    } catch (UncopyableException refused) {
      throw new CacheException(
          "Cannot store a "
              + value.getClass().getName()
              + " by value: "
              + refused.getMessage()
              + ". Leave that part out or make its field transient, set a copier, or set"
              + " storeByValue to false",
          refused.getCause());
    }
  }

  /** Turns a result of {@link #take} into a value that the caller may change. */
  public static Object thaw(Object frozen) {
    return frozen instanceof Snapshot snapshot ? snapshot.restore() : frozen;
  }

  protected abstract Object restore();
}
