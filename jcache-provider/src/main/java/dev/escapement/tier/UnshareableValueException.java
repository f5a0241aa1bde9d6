package dev.escapement.tier;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Says why a put's value cannot go to the remote tier. The key's old value has been removed. */
public final class UnshareableValueException extends CacheException {
  private static final long serialVersionUID = 1;

  /** Creates the exception. */
  public UnshareableValueException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
