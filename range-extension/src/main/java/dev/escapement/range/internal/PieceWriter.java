package dev.escapement.range.internal;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.range.RangeEvent;
import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Stores what calls have brought, but for what has been invalidated since they read it. */
final class PieceWriter<T> {
  /*
   * A fetch under way loses its claims to an invalidation. That does not reach a page, a result that
   * waits for a commit, or a call that reads an older snapshot of its database. Those are checked
   * against `recent`, which the cache's lock guards.
   */

  private static final int REMEMBERED = 4_096;

  /** The invalidations that may have reached the tier, and not yet this cache. */
  final Queue<Removal> underWay = new ConcurrentLinkedQueue<>();

  private final RangeContext<?> context;
  private final PieceStore<T> store;
  private final Deque<Past> recent = new ArrayDeque<>(0);

  /** An invalidation, with the serials that its cache and that cache's family had before it. */
  private record Past(Removal removal, long serial, long familySerial) {}

  PieceWriter(RangeContext<?> context, PieceStore<T> store) {
    this.context = context;
    this.store = store;
  }

  /** Under the lock, remembers an invalidation. */
  void note(Removal removal) {
    if (context.isManaged() || context.settings.hasLoaders) {
      long familySerial = context.tracked.family.serial();
      recent.addFirst(new Past(removal, context.removals.getAndIncrement(), familySerial));
      if (recent.size() > REMEMBERED) {
        recent.removeLast();
      }
    }
  }

  /** Under the lock, returns where a call may have read data from before an invalidation. */
  List<Span> outdated(SourceCall call, Object key, boolean onlyBeforeCall) {
    List<Span> spans =
        new ArrayList<>(
            !call.names.isEmpty() && call.frame.isOutdatedBy(call.names)
                ? List.of(Span.ALL)
                : List.of());
    boolean snapshot = context.isManaged() && call.frame.hasRead();
    for (Past past : recent) {
      boolean before = past.serial < call.serial;
      if (before && (!snapshot || call.frame.isNewerThan(past.familySerial))) {
        return spans;
      }
      if ((before || !onlyBeforeCall) && past.removal.reaches(key, context.settings)) {
        spans.add(SeriesKey.widen(key, past.removal.span()));
      }
    }
    return recent.size() == REMEMBERED ? List.of(Span.ALL) : spans;
  }

  /** Under the lock, returns what is sound of some spans that calls have loaded. */
  private List<Span> sound(List<Span> spans, List<SourceCall> calls, Object key) {
    List<Span> left = spans;
    for (SourceCall call : calls) {
      List<Span> outdated = outdated(call, key, false);
      left = outdated.isEmpty() ? left : Spans.without(left, outdated);
    }
    return left;
  }

  /**
   * Returns what other nodes may get of a series that calls have loaded. A load that began after a
   * cut in the tier may have rolled up a copy which the same invalidation has yet to drop here.
   */
  List<Span> sharable(List<SourceCall> calls, Object key) {
    List<Span> cut =
        underWay.stream()
            .filter(removal -> removal.reaches(key, context.settings))
            .map(removal -> SeriesKey.widen(key, removal.span()))
            .toList();
    return Spans.without(context.lock.call(() -> sound(List.of(Span.ALL), calls, key)), cut);
  }

  /** Under the lock, stores pieces within some claims: now, or when their caller commits. */
  void keep(
      Object key, Span request, List<Piece<T>> pieces, List<Span> claims, List<SourceCall> calls) {
    CallerTransactions.Writing transaction =
        calls.isEmpty() ? null : calls.get(0).terms.transaction();
    if (transaction == null) {
      boolean unfit = !calls.isEmpty() && calls.get(0).terms.bypasses();
      store(key, request, pieces, unfit ? List.of() : sound(claims, calls, key));
      return;
    }
    // A batch may read more than the heap holds.
    Reference<List<Piece<T>>> held = new SoftReference<>(pieces);
    Runnable commit =
        () ->
            store(
                key, request, requireNonNullElse(held.get(), List.of()), sound(claims, calls, key));
    context.lock.outside(
        () ->
            transaction.atCommit(
                context.name, List.of(this, key, claims), () -> context.lock.run(commit)));
  }

  private void store(Object key, Span request, List<Piece<T>> pieces, List<Span> claims) {
    for (Piece<T> piece : pieces) {
      boolean fit = !piece.isProvisional() && !context.hasExpired(piece) && !context.isClosed();
      List<Span> storable = fit ? Spans.common(List.of(piece.span()), claims) : List.of();
      if (!piece.isAbsent() && context.settings.listener != null) {
        Spans.gapsIn(piece.span(), storable)
            .forEach(span -> context.diagnostics.report(RangeEvent.NOT_STORED, span));
      }
      for (Span claimed : storable) {
        for (Span lacking : Spans.gapsIn(claimed, Piece.spans(store.collect(key, claimed)))) {
          store.put(key, piece.slice(lacking).compact(), request);
        }
      }
    }
  }
}
