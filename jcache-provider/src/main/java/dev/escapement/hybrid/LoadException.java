package dev.escapement.hybrid;

/**
 * A call ended without a value. The cause is the loader's checked exception, a {@link
 * java.util.concurrent.TimeoutException} for the hard timeout, or an {@link InterruptedException}.
 * A loader's unchecked exception is thrown as it is.
 */
public final class LoadException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Creates an exception. */
  public LoadException(String message, Throwable cause) {
    super(message, cause);
  }
}
