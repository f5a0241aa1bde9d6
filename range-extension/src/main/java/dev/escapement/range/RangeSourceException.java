package dev.escapement.range;

import org.jspecify.annotations.Nullable;

/**
 * A source threw a checked exception, timed out or gave an answer that breaks the rules of {@link
 * RangeChunk}, or the caller was interrupted while it waited for one. A source's unchecked
 * exceptions reach the caller as they are.
 */
public final class RangeSourceException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception. */
  public RangeSourceException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
