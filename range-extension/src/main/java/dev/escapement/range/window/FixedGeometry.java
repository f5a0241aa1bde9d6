package dev.escapement.range.window;

import dev.escapement.range.internal.Span;

/** A window whose sides and thresholds are those of its options. */
record FixedGeometry(Bounds bounds) implements Geometry {
  @Override
  public Placement around(Span request, WindowOptions options) {
    Span extent = bounds.widen(request, options.leftSize(), options.rightSize());
    return new Placement(extent, extent, options.leftSize(), options.rightSize());
  }

  @Override
  public boolean suits(Placement placement, Span request, WindowOptions options) {
    double points = (double) placement.extent().count();
    return placement.hasSizesOf(options)
        && bounds.leavesRoom(
            placement.extent(),
            request,
            (long) (points * options.leftThreshold()),
            (long) (points * options.rightThreshold()));
  }
}
