package dev.escapement.range.window;

import dev.escapement.range.internal.Span;

/** Says where a window belongs. Hits call it, without the cache's lock. */
interface Geometry {
  /** Hears of a request that has been answered, and whether that needed no waiting. */
  default void observe(Span request, boolean hit) {}

  Placement around(Span request, WindowOptions options);

  /** Says whether a window may stay where it is after a request. */
  boolean suits(Placement placement, Span request, WindowOptions options);
}
