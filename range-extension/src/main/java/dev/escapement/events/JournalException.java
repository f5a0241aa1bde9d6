package dev.escapement.events;

import org.jspecify.annotations.Nullable;

/**
 * The journal of an {@link EventCache} is in use, is damaged, or cannot be written. What had been
 * forced to it is left as it was.
 */
public final class JournalException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates the exception, with the failure behind it if there is one. */
  public JournalException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
