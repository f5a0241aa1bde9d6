package dev.escapement.internal.copy;

import org.jspecify.annotations.Nullable;

/** Says which part of a value cannot be copied and why. Each front adds its own ways out. */
public final class UncopyableException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public UncopyableException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
