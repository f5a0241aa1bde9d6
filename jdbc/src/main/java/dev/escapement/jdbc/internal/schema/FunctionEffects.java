package dev.escapement.jdbc.internal.schema;

/** What a function may do to tables that its caller does not name. */
public enum FunctionEffects {
  NOTHING,
  READS_ANYTHING,
  WRITES_ANYTHING;

  public FunctionEffects or(FunctionEffects other) {
    return compareTo(other) >= 0 ? this : other;
  }
}
