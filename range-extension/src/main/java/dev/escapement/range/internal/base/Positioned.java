package dev.escapement.range.internal.base;

/** A source whose items lie between points, and know where. */
public interface Positioned<P, T> {
  /** Returns the exact position of an item. */
  P positionOf(T item);
}
