package dev.escapement.internal.concurrent;

import java.io.InterruptedIOException;
import java.nio.channels.ClosedByInterruptException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Carries failures past work that must still be done. */
public final class Failures {
  private static final int MOST_SUPPRESSED = 16;
  private static final int DEEPEST_CAUSE = 32;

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

  /**
   * Throws a {@link StackOverflowError} now, unless about this much stack is left for work that
   * must not be cut short.
   */
  public static void requireStack(int kilobytes) {
    long unused = descend(32 * kilobytes, 1, 2, 3);
  }

  /** Each level keeps three numbers, so that it takes about 32 bytes even when it is compiled. */
  private static long descend(int levels, long first, long second, long third) {
    return levels == 0
        ? 0
        : descend(levels - 1, second, third, first + 1) * first + (second ^ third);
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

  /**
   * Says whether a failure is, or was caused by, the interruption or cancellation of its caller.
   */
  public static boolean isInterruption(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < DEEPEST_CAUSE; depth++, cause = cause.getCause()) {
      if (cause instanceof InterruptedException
          || cause instanceof CancellationException
          || cause instanceof ClosedByInterruptException
          || cause.getClass() == InterruptedIOException.class) { // Its subclasses are timeouts.
        return true;
      }
    }
    return false;
  }

  /** Returns the failure that a dependent future has wrapped, or else the argument. */
  public static Throwable unwrap(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof CompletionException && cause != null ? cause : failure;
  }
}
