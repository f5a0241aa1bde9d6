package dev.escapement.range.window;

import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.PieceStore;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Span;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The published window, and the queue of fetched pieces that its writer has yet to take in. */
abstract class WindowContents<T> implements PieceStore<T> {
  /*
   * Only the end of a move puts items into `window`; an invalidation can only take some out.
   * Both hold the cache's lock and publish a finished snapshot with one volatile store. A hit may read
   * the previous one, if it began before that store.
   *
   * `queue` is guarded by the lock. Requests are served from it too, so nothing that was fetched is
   * fetched again while it waits for the writer.
   */
  final RangeContext<?> context;
  private final ReadMode mode;
  private final long queueLimit;
  private volatile WindowSnapshot<T> window = WindowSnapshot.of(List.of(), null);
  private List<Piece<T>> queue = new ArrayList<>();

  /** What the last move that did not fail has kept. */
  private @Nullable Span lastKept;

  WindowContents(RangeContext<?> context, ReadMode mode, long queueLimit) {
    this.context = context;
    this.mode = mode;
    this.queueLimit = queueLimit;
  }

  WindowSnapshot<T> window() {
    return window;
  }

  @Override
  public @Nullable Piece<T> hit(Object key, Span span) {
    return window.read(span, mode, context.clock);
  }

  @Override
  public List<Piece<T>> collect(Object key, Span span) {
    List<Piece<T>> pieces = Piece.within(window.pieces(), span);
    pieces.addAll(Piece.within(queue, span));
    pieces.removeIf(context::hasExpired);
    pieces.sort(Piece.ASCENDING);
    return pieces;
  }

  /** Queues a piece. A full queue drops its oldest that neither the move nor the request needs. */
  void enqueue(Piece<T> piece, @Nullable Span wanted, Span request) {
    if (queue.size() >= queueLimit) {
      queue.removeIf(context::hasExpired);
    }
    for (Iterator<Piece<T>> oldest = queue.iterator();
        queue.size() >= queueLimit && oldest.hasNext(); ) {
      Span span = oldest.next().span();
      if (!span.overlaps(request) && (wanted == null || !span.overlaps(wanted))) {
        oldest.remove();
        context.diagnostics.report(RangeEvent.NOT_STORED, span);
      }
    }
    queue.add(piece);
  }

  @Override
  public long items() {
    return collect(SOLE_KEY, Span.ALL).stream().mapToLong(Piece::size).sum();
  }

  boolean hasQueued(Span span) {
    return queue.stream().anyMatch(piece -> piece.span().overlaps(span));
  }

  /** Drops the queued pieces that lie wholly outside a span, or all if it is null. */
  void keepQueued(@Nullable Span wanted) {
    queue.removeIf(piece -> wanted == null || !piece.span().overlaps(wanted));
  }

  @Override
  public void remove(Object key, Span span) {
    queue = Piece.outside(queue, span);
    window = window.without(span);
  }

  /**
   * Replaces the window with all that is at hand for a placement, unless that would empty it.
   *
   * @param failed whether a fetch failed; then the place where the window last stood is kept too
   */
  void publish(Placement placement, boolean failed, boolean spoiled) {
    Span kept = placement.kept();
    List<Piece<T>> pieces = collect(SOLE_KEY, kept);
    if (pieces.isEmpty() && !collect(SOLE_KEY, Span.ALL).isEmpty()) {
      return;
    }
    if (!failed) {
      lastKept = kept;
    } else if (lastKept != null) {
      pieces.addAll(Piece.outside(Piece.within(window.pieces(), lastKept), kept));
      pieces.removeIf(context::hasExpired);
      pieces.sort(Piece.ASCENDING);
    }
    for (Piece<T> old : window.pieces()) {
      if (context.hasExpired(old) && !old.isAbsent()) {
        context.diagnostics.report(RangeEvent.EXPIRED, old.span());
      }
    }
    window =
        WindowSnapshot.of(
            mode == ReadMode.SNAPSHOT
                ? Piece.pack(pieces)
                : pieces.stream().map(Piece::compact).toList(),
            failed || spoiled ? null : placement);
    queue = Piece.outside(queue, kept);
  }
}
