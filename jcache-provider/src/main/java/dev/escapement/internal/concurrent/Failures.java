package dev.escapement.internal.concurrent;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Carries failures past work that must still be done. */
public final class Failures {
  private static final int MOST_SUPPRESSED = 16;

  private Failures() {}

  /** Returns the first of two failures, with the second suppressed in it. */
  public static @Nullable Throwable first(@Nullable Throwable first, @Nullable Throwable second) {
    if (first == null) {
      return second;
    }
    if (second != null && second != first && first.getSuppressed().length < MOST_SUPPRESSED) {
      first.addSuppressed(second);
    }
    return first;
  }

  /** Runs an action for every item, even if some fail, and then throws the first failure. */
  public static <T> void forEach(Iterable<T> items, Consumer<T> action) {
    Throwable failure = null;
    for (T item : items) {
      try {
        action.accept(item);
      } catch (Throwable thrown) {
        failure = first(failure, thrown);
      }
    }
    rethrow(failure);
  }

  /** Throws the failure unchanged, if there is one. */
  public static void rethrow(@Nullable Throwable failure) {
    if (failure != null) {
      Failures.<RuntimeException>throwAs(failure);
    }
  }

  /** Code in other JVM languages throws checked exceptions undeclared. */
  @SuppressWarnings("unchecked")
  private static <T extends Throwable> void throwAs(Throwable failure) throws T {
    throw (T) failure;
  }
}
