package dev.escapement.range.window;

import dev.escapement.range.internal.Span;

/**
 * Where a window is meant to be, and the sizes that were set then.
 *
 * @param extent the points that it fetches, whether the source has them or not
 * @param kept encloses those, and the points that it keeps if it has them already
 */
record Placement(Span extent, Span kept, double leftSize, double rightSize) {
  boolean hasSizesOf(WindowOptions options) {
    return leftSize == options.leftSize() && rightSize == options.rightSize();
  }
}
