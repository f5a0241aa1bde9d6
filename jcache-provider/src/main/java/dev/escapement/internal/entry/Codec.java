package dev.escapement.internal.entry;

import static java.util.Objects.requireNonNull;

import dev.escapement.Copier;
import dev.escapement.internal.copy.Snapshot;
import org.jspecify.annotations.Nullable;

/**
 * Gives a value the form in which it is stored, and gives callers the value back. As it is, it
 * stores references.
 */
public class Codec {
  public static final Codec BY_REFERENCE = new Codec();

  Codec() {}

  /** Returns the codec that copies values: by the built-in rules, or else with a user's copier. */
  public static Codec byValue(@Nullable Copier<Object> copier) {
    return new Codec() {
      @Override
      Object freeze(Object key, @Nullable Object value, boolean shared) {
        return copier == null
            ? Snapshot.freeze(requireNonNull(value))
            : copy(copier, requireNonNull(value));
      }

      @Override
      public Object thaw(Object stored) {
        return copier == null ? Snapshot.thaw(stored) : copy(copier, stored);
      }
    };
  }

  static Object copy(Copier<Object> copier, Object original) {
    return requireNonNull(copier.copy(original), "a copier must not return null");
  }

  /**
   * Returns the stored form of a value, or throws if a later read would not give that back.
   *
   * @param shared whether it goes to a remote tier
   */
  Object freeze(Object key, @Nullable Object value, boolean shared) {
    return requireNonNull(value);
  }

  /** Returns a caller's own value, for a stored one that this codec {@link #canRead}. */
  public @Nullable Object thaw(Object stored) {
    return stored;
  }

  /**
   * Says whether a stored value is of use to this codec's callers. For them, any other is a miss.
   */
  public boolean canRead(Object stored) {
    return true;
  }

  /** Says whether null is a value. Otherwise it stands for none. */
  public boolean holdsNull() {
    return false;
  }

  /**
   * Says whether the caller whose loader made a value gets that very object, in place of a copy.
   */
  @SuppressWarnings("ReferenceEquality")
  public boolean handsOverLoaded() {
    return this == BY_REFERENCE;
  }

  /** Returns the error to give for an entry that is too large to be stored, or null if it fits. */
  @Nullable RuntimeException refusalOfSize(Object key, Object stored) {
    return null;
  }
}
