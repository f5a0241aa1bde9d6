package dev.escapement.internal.copy;

import java.lang.reflect.Array;
import java.util.Date;
import javax.cache.CacheException;

/** The state of a mutable value at one moment, from which any number of copies can be made. */
public abstract class Snapshot {
  protected Snapshot() {}

  /**
   * Returns the value itself if it is deeply immutable, and otherwise a snapshot of it.
   *
   * @throws CacheException if it can be neither shared nor copied
   */
  public static Object freeze(Object value) {
    if (Immutability.isImmutable(value)) {
      return value;
    }
    Class<?> type = value.getClass();
    if (type == Date.class
        || (type.isArray() && Immutability.holdsOnlyAtoms(type.componentType()))) {
      return new Flat(value);
    }
    return SerializedSnapshot.of(value);
  }

  /** Turns a result of {@link #freeze} into a value that the caller may change. */
  public static Object thaw(Object frozen) {
    return frozen instanceof Snapshot snapshot ? snapshot.restore() : frozen;
  }

  protected abstract Object restore();

  /** A value that a shallow copy copies in full. */
  private static final class Flat extends Snapshot {
    private final Object original;

    Flat(Object value) {
      original = copy(value);
    }

    @Override
    protected Object restore() {
      return copy(original);
    }

    @SuppressWarnings("JavaUtilDate") // Users store them.
    private static Object copy(Object value) {
      if (value instanceof Date date) {
        return date.clone();
      }
      int length = Array.getLength(value);
      Object copy = Array.newInstance(value.getClass().componentType(), length);
      System.arraycopy(value, 0, copy, 0, length);
      return copy;
    }
  }
}
