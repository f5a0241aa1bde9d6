package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.time.Instant;

/** A query demanded a {@linkplain EventQuery#complete complete} answer, and the cache has none. */
public final class IncompleteAnswerException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Instant completeFrom;

  /** Creates the exception. */
  public IncompleteAnswerException(String message, Instant completeFrom) {
    super(message);
    this.completeFrom = requireNonNull(completeFrom, "completeFrom");
  }

  /** Returns the time from which the cache had every event when it was asked. */
  public Instant completeFrom() {
    return completeFrom;
  }
}
