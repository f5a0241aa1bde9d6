package dev.escapement.internal.engine;

import org.jspecify.annotations.Nullable;

/** Starts the reload of an entry that a hit found due. It runs on the reader's thread. */
@FunctionalInterface
public interface Refresher {
  /**
   * Asks for a reload, without waiting for it. If the entry stays as it is, a hit asks again after
   * a pause.
   *
   * @param memo from the {@link Write} of the present value
   * @param context what the reader passed to {@link Engine#get}
   */
  void refresh(Object key, @Nullable Object memo, Object context);
}
