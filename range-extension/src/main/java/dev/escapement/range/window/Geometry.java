package dev.escapement.range.window;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Span;

/**
 * Says where a window belongs: by the sides and thresholds of its options. It never overflows or
 * leaves the domain. Hits call it, without the cache's lock.
 */
class Geometry {
  /** The most points that are kept on one side of a request. */
  final long maxSide;

  private final Span all;

  Geometry(RangeContext<?> context) {
    this.all = Span.of(context.domain);
    this.maxSide = context.settings.maxRequestSpan;
  }

  /** Hears of a request that has been answered, and whether that needed no waiting. */
  void observe(Span request, boolean hit) {}

  Placement around(Span request, WindowOptions options) {
    Span extent = widen(request, options.leftSize(), options.rightSize());
    return new Placement(extent, extent, options.leftSize(), options.rightSize());
  }

  /** Says whether a window may stay where it is after a request. */
  boolean suits(Placement placement, Span request, WindowOptions options) {
    double points = (double) placement.extent().count();
    long left = (long) (points * options.leftThreshold());
    long right = (long) (points * options.rightThreshold());
    return placement.hasSizesOf(options) && leavesRoom(placement.extent(), request, left, right);
  }

  /** Returns a request with sides, given as multiples of its points. */
  final Span widen(Span request, double left, double right) {
    long first = Saturating.add(request.first(), -side(request, left));
    long last = Saturating.add(request.last(), side(request, right));
    return new Span(first, last).intersection(all);
  }

  private long side(Span request, double size) {
    return Math.min(maxSide, Math.round((double) request.count() * size));
  }

  /** Says whether an extent has some points to each side of a request, or ends with the domain. */
  final boolean leavesRoom(Span extent, Span request, long left, long right) {
    return extent.encloses(request)
        && (extent.first() == all.first()
            || Long.compareUnsigned(request.first() - extent.first(), left) >= 0)
        && (extent.last() == all.last()
            || Long.compareUnsigned(extent.last() - request.last(), right) >= 0);
  }
}
