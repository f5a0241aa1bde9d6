package dev.escapement.internal.engine;

/** The right to store a computed value. Any other write of its key ends it. */
interface StorePermit {
  boolean isIntact();

  /** The value loses to any removal of one of its tags after this serial. */
  long tagSerial();

  /** Returns what the value has cost, as {@link CacheContents#store} takes it. */
  int cost(CacheContents contents, long now);
}
