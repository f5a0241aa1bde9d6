package dev.escapement.internal.concurrent;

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

  /** Throws the failure unchanged, if there is one. */
  public static void rethrow(@Nullable Throwable failure) {
    if (failure != null) {
      Failures.<RuntimeException>throwAs(failure);
    }
  }

  @SuppressWarnings(
      "unchecked") // Code in other JVM languages throws checked exceptions undeclared.
  private static <T extends Throwable> void throwAs(Throwable failure) throws T {
    throw (T) failure;
  }
}
