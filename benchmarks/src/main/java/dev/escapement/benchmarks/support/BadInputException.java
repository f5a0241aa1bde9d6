package dev.escapement.benchmarks.support;

/** A wrong option or file. The command ends with the message alone, and exit code 2. */
public final class BadInputException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public BadInputException(String message) {
    super(message);
  }

  public BadInputException(String message, Throwable cause) {
    super(message, cause);
  }

  /** Returns the value of an option, which must be 1 or more. */
  public static int requirePositive(String option, int value) {
    if (value < 1) {
      throw new BadInputException(option + " must be 1 or more, but was " + value);
    }
    return value;
  }
}
