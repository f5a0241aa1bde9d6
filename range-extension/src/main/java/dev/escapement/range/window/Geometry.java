package dev.escapement.range.window;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.internal.Span;

/**
 * The arithmetic of a window, which never overflows or leaves the domain.
 *
 * @param bounds all points of the domain
 * @param maxSide the most points that are kept on one side of a request
 */
record Geometry(Span bounds, long maxSide) {
  /** The points that a window is meant to hold, whether the source has them or not. */
  record Placement(Span extent, double leftSize, double rightSize) {}

  Placement around(Span request, WindowOptions options) {
    long first = Saturating.add(request.first(), -side(request, options.leftSize()));
    long last = Saturating.add(request.last(), side(request, options.rightSize()));
    return new Placement(
        new Span(first, last).intersection(bounds), options.leftSize(), options.rightSize());
  }

  private long side(Span request, double size) {
    return Math.min(maxSide, Math.round((double) request.count() * size));
  }

  /**
   * Says whether a placement has the present sizes, and a request lies between its thresholds. A
   * side that has reached the end of the domain has no threshold.
   */
  boolean suits(Placement placement, Span request, WindowOptions options) {
    Span extent = placement.extent();
    return extent.encloses(request)
        && placement.leftSize() == options.leftSize()
        && placement.rightSize() == options.rightSize()
        && (extent.first() == bounds.first()
            || leavesRoom(request.first() - extent.first(), extent, options.leftThreshold()))
        && (extent.last() == bounds.last()
            || leavesRoom(extent.last() - request.last(), extent, options.rightThreshold()));
  }

  private static boolean leavesRoom(long room, Span extent, double threshold) {
    return Long.compareUnsigned(room, (long) ((double) extent.count() * threshold)) >= 0;
  }
}
