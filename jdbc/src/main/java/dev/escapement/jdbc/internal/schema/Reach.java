package dev.escapement.jdbc.internal.schema;

/** What a function may do to tables that its caller does not name. */
public enum Reach {
  NOTHING,
  READS_ANYTHING,
  WRITES_ANYTHING;

  public Reach or(Reach other) {
    return compareTo(other) >= 0 ? this : other;
  }
}
