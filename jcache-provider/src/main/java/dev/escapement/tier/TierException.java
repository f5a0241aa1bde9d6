package dev.escapement.tier;

import org.jspecify.annotations.Nullable;

/** The remote tier failed, missed its deadline, or is known to be down. */
public final class TierException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception, with the tier's own failure if there was one. */
  public TierException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
