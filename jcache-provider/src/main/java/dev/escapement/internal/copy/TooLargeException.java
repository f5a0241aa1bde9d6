package dev.escapement.internal.copy;

/** Ends the writing of a value as soon as its bytes pass their limit. */
public final class TooLargeException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public TooLargeException(long limit) {
    super("its bytes pass maximumPayloadBytes, " + limit, null, false, false);
  }
}
