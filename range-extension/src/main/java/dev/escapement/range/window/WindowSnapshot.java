package dev.escapement.range.window;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.Span;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A window's ranges and items as one immutable object, so that no reader sees the range of one
 * window with the items of another.
 *
 * @param pieces ascending; each keeps the deadline of its own fetch
 * @param placement where the window was put, or null if it has since lost a part or never had all
 * @param deadline the earliest of the pieces' deadlines
 */
record WindowSnapshot<T>(List<Piece<T>> pieces, @Nullable Placement placement, long deadline) {
  static <T> WindowSnapshot<T> of(List<Piece<T>> pieces, @Nullable Placement placement) {
    return new WindowSnapshot<>(List.copyOf(pieces), placement, Piece.earliestDeadline(pieces));
  }

  /** Returns the placement if the window still holds all that the source gave for it. */
  @Nullable Placement intactPlacement(QuantizedClock clock) {
    return clock.hasPassed(deadline) ? null : placement;
  }

  /** Returns the items of a span if they are all here and alive. */
  @Nullable Piece<T> read(Span span, ReadMode mode, QuantizedClock clock) {
    int head = indexAtOrBefore(span.first());
    if (head < 0) {
      return null;
    }
    int tail = head;
    Piece<T> piece = pieces.get(head);
    while (true) {
      if (clock.hasPassed(piece.deadline()) || piece.isAbsent()) {
        return null;
      }
      if (piece.last() >= span.last()) {
        break;
      }
      if (++tail == pieces.size() || !piece.touches(pieces.get(tail))) {
        return null;
      }
      piece = pieces.get(tail);
    }
    if (mode == ReadMode.COPY_ON_READ) {
      return Piece.copyOf(Piece.within(pieces.subList(head, tail + 1), span));
    }
    return (head == tail ? piece : Piece.join(pieces.subList(head, tail + 1))).slice(span);
  }

  private int indexAtOrBefore(long point) {
    int low = 0;
    int high = pieces.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (pieces.get(middle).first() <= point) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low - 1;
  }

  WindowSnapshot<T> without(Span span) {
    boolean damaged = placement == null || placement.extent().overlaps(span);
    return of(Piece.outside(pieces, span), damaged ? null : placement);
  }
}
