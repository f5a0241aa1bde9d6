package dev.escapement.internal.engine;

import org.jspecify.annotations.Nullable;

/** What a reader brings to reload an entry that it finds due. It runs on the reader's thread. */
@FunctionalInterface
public interface Refresher {
  /**
   * Asks for a reload, without waiting for it. If the entry stays as it is, a hit asks again after
   * a pause.
   *
   * @param memo from the {@link Write} of the present value
   */
  void refresh(Object key, @Nullable Object memo);
}
