package dev.escapement.internal.engine;

import org.jspecify.annotations.Nullable;

/**
 * An operation's view of one reserved key. Presence is decided once, when the cell is made. A
 * change is only staged here: it takes effect if the operation returns normally.
 */
public interface EntryCell {
  Object key();

  /** Returns the value that the key had when the operation began. */
  @Nullable Object value();

  /** Returns the terms that keep the present entry as it is, or null if they are plain. */
  Write.@Nullable Terms terms();

  /** Counts the operation as a read of the present value, for eviction and expiry. */
  void touch();

  /**
   * Stages a write.
   *
   * @return false if the entry would be new and its lifetime is zero, so that nothing is stored
   */
  boolean set(Write write);

  /** Stages a removal. Even for an absent key, that defeats a load in flight. */
  void remove();

  /** Takes back what was staged. */
  void cancel();
}
