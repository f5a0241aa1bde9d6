package dev.escapement.range;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;

/**
 * Hears what a cache does. It is called on the thread that causes the event, so by several at once,
 * and never under the cache's lock. What it throws is logged and changes nothing.
 *
 * @param <P> the type of the points
 */
@FunctionalInterface
public interface RangeCacheListener<P extends Comparable<? super P>> {
  /** Hears an event, and the closed range that it concerns. */
  void onEvent(RangeEvent event, Range<P> range);

  /** Hears a failure that has no caller to go to. By default, it is logged as a warning. */
  default void onBackgroundFailure(Throwable failure) {
    Background.log(Level.WARNING, "A range cache failed in the background", failure);
  }
}
