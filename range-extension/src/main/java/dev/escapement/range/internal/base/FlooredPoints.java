package dev.escapement.range.internal.base;

import java.util.List;
import java.util.function.Function;

/**
 * Positions of which {@code Domain.floor} has moved some. A cache then knows that items lie between
 * points, though not where.
 */
public final class FlooredPoints<P> extends ItemList<P> {
  /** Is set while a chunk's positions are taken, and says whether one was moved. */
  private static final ThreadLocal<Boolean> MOVED = new ThreadLocal<>();

  public FlooredPoints(Object[] points) {
    super(points, 0, points.length);
  }

  /** Hears that a value was moved to the point before it. */
  public static void noteMove() {
    if (MOVED.get() != null) {
      MOVED.set(true);
    }
  }

  /** Returns the position of each item, as a list of this class if one was moved. */
  public static <P, T> List<P> positionsOf(
      List<T> items, Function<? super T, ? extends P> position) {
    MOVED.set(false);
    try {
      Object[] points = items.stream().map(position).toArray();
      return Boolean.TRUE.equals(MOVED.get())
          ? new FlooredPoints<>(points)
          : new ItemList<>(points, 0, points.length);
    } finally {
      MOVED.remove();
    }
  }
}
