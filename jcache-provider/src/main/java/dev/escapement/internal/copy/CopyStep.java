package dev.escapement.internal.copy;

import org.jspecify.annotations.Nullable;

/** A piece of the work of making one copy. */
interface CopyStep {
  /**
   * Does that piece.
   *
   * @param made the objects of this copy so far, each in the slot of its {@link ObjectState}
   */
  void run(@Nullable Object[] made) throws Exception;
}
