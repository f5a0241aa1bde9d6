package dev.escapement.annotations.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.method.Futures;

/** Carries a method's exception through the cache. */
public final class MethodFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  private MethodFailure(Throwable cause) {
    super(null, cause, false, false);
  }

  /** Marks any failure of a method, so that it is not taken for one of the cache. */
  public static MethodFailure of(Throwable failure) {
    return new MethodFailure(failure);
  }

  /** Returns what to throw for a failure. An error is thrown at once. */
  public static RuntimeException carrying(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException unchecked ? unchecked : new MethodFailure(failure);
  }

  /** Returns a failure as the method has thrown it, or has ended its future with it. */
  public static Throwable original(Throwable failure) {
    Throwable inner = Futures.unwrap(failure);
    return inner instanceof MethodFailure ? requireNonNull(inner.getCause()) : inner;
  }
}
