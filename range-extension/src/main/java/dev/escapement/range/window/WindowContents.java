package dev.escapement.range.window;

import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Context;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.Span;
import dev.escapement.range.window.Geometry.Placement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The published window, and the queue of fetched pieces that its writer has yet to take in. */
final class WindowContents<T> {
  /*
   * Only the background writer puts items into `window`; an invalidation can only take some out.
   * Both hold the cache's lock and publish a finished Window with one volatile store. A hit may read
   * the previous Window, if it began before that store.
   *
   * `queue` is guarded by the lock. Requests are served from it too, so nothing that was fetched is
   * fetched again while it waits for the writer.
   */
  private final Context<?> context;
  private final ReadMode mode;
  private final long queueLimit;
  private volatile Window<T> window = Window.of(List.of(), null);
  private List<Piece<T>> queue = new ArrayList<>();

  WindowContents(Context<?> context, ReadMode mode, long queueLimit) {
    this.context = context;
    this.mode = mode;
    this.queueLimit = queueLimit;
  }

  Window<T> window() {
    return window;
  }

  @Nullable Piece<T> hit(Span span) {
    return window.read(span, mode, context.clock());
  }

  List<Piece<T>> collect(Span span) {
    List<Piece<T>> pieces = Piece.within(window.pieces(), span);
    pieces.addAll(Piece.within(queue, span));
    pieces.removeIf(context::hasExpired);
    pieces.sort(Piece.ASCENDING);
    return pieces;
  }

  /** Queues a piece. A full queue drops its oldest, and prefers one that the move does not want. */
  void enqueue(Piece<T> piece, @Nullable Span wanted) {
    while (queue.size() >= queueLimit) {
      Piece<T> dropped =
          queue.stream()
              .filter(queued -> wanted == null || !queued.span().overlaps(wanted))
              .findFirst()
              .orElse(queue.get(0));
      queue.remove(dropped);
      context.diagnostics().report(RangeEvent.NOT_STORED, dropped.span());
    }
    queue.add(piece);
  }

  boolean hasQueued(Span span) {
    return queue.stream().anyMatch(piece -> piece.span().overlaps(span));
  }

  /** Drops the queued pieces that lie wholly outside a span, or all if it is null. */
  void keepQueued(@Nullable Span wanted) {
    queue.removeIf(piece -> wanted == null || !piece.span().overlaps(wanted));
  }

  void remove(Span span) {
    queue = Piece.outside(queue, span);
    window = window.without(span);
  }

  /** Replaces the window with all that is at hand for a placement. */
  void publish(Placement placement, boolean intact) {
    Span extent = placement.extent();
    List<Piece<T>> pieces = collect(extent);
    for (Piece<T> old : window.pieces()) {
      if (context.hasExpired(old)) {
        context.diagnostics().report(RangeEvent.EXPIRED, old.span());
      }
    }
    window =
        Window.of(
            mode == ReadMode.SNAPSHOT
                ? Piece.pack(pieces)
                : pieces.stream().map(Piece::compact).toList(),
            intact ? placement : null);
    queue = Piece.outside(queue, extent);
  }
}
