package dev.escapement.internal.engine;

/** Hears of every change of an engine's contents. */
public interface ChangeListener {
  /**
   * Receives a change under its key's reservation, and so in that key's order. It may use the
   * cache, even the same key.
   */
  void changed(Change change);

  /** Says whether it wants the change that gives an absent key a value. */
  default boolean hearsCreations() {
    return true;
  }

  /** Runs after the reservation has ended. This is where a slow consumer holds writers back. */
  default void afterChanges() {}
}
