package dev.escapement.range.window;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.internal.Span;

/**
 * The arithmetic of a window, which never overflows or leaves the domain.
 *
 * @param all the points of the domain
 * @param maxSide the most points that are kept on one side of a request
 */
record Bounds(Span all, long maxSide) {
  /** Returns a request with sides, given as multiples of its points. */
  Span widen(Span request, double left, double right) {
    long first = Saturating.add(request.first(), -side(request, left));
    long last = Saturating.add(request.last(), side(request, right));
    return new Span(first, last).intersection(all);
  }

  private long side(Span request, double size) {
    return Math.min(maxSide, Math.round((double) request.count() * size));
  }

  /** Says whether an extent has some points to each side of a request, or ends with the domain. */
  boolean leavesRoom(Span extent, Span request, long left, long right) {
    return extent.encloses(request)
        && (extent.first() == all.first()
            || Long.compareUnsigned(request.first() - extent.first(), left) >= 0)
        && (extent.last() == all.last()
            || Long.compareUnsigned(extent.last() - request.last(), right) >= 0);
  }
}
