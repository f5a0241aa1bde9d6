package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.CacheInteraction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds the items next to a cursor: in the store as far as that is unbroken, and then by a loader.
 */
public record Pages<P extends Comparable<? super P>, T>(
    RangeContext<P> context,
    PieceStore<T> store,
    PieceWriter<T> keeper,
    SourceCalls<P, T> calls,
    LoaderCalls<P, T> loaders) {
  /**
   * A page asks for a little more, since it cannot keep its last point, which may have more items.
   */
  private static final int EXTRA = 8;

  /** Gives the items beyond a cursor, the nearest first. */
  public interface Loader<P, T> {
    List<T> load(P cursor, int limit) throws Exception;
  }

  /** What a caller asks for. */
  public record Page<P extends Comparable<? super P>, T>(
      Object key,
      Resolution<P, T> resolution,
      P cursor,
      int size,
      boolean backwards,
      Loader<P, T> loader) {

    /** Returns the points from one on, in the page's direction, up to a distance. */
    private Span from(long point, long distance) {
      Span span =
          backwards
              ? new Span(Saturating.add(point, -distance), point)
              : new Span(point, Saturating.add(point, distance));
      return span.intersection(resolution.reach);
    }
  }

  /** Returns null if the loader has to be given the page as it is. */
  @Nullable List<T> read(Page<P, T> page, CallerOptions<P, T> terms, List<Piece<T>> used)
      throws Exception {
    Span reach = page.resolution.reach;
    long at = context.domain.indexOf(page.cursor);
    if (at <= reach.first() || at > reach.last()) {
      return null;
    }
    List<T> found = new ArrayList<>();
    Span step = page.resolution.widen(new Span(at, at));
    long next = page.backwards ? step.last() : step.first();
    CacheInteraction interaction = CacheInteraction.FULL_HIT;
    long distance = 1;
    for (long extra = EXTRA; found.size() < page.size && reach.encloses(new Span(next, next)); ) {
      distance = distance > Long.MAX_VALUE / 16 ? distance : distance * 16;
      Span near = page.from(next, distance);
      List<Piece<T>> pieces = context.lock.call(() -> store.collect(page.key, near));
      long reached = take(page, pieces, next, found, used);
      if (reached == next) {
        boolean miss = interaction == CacheInteraction.MISS || used.isEmpty();
        interaction = miss ? CacheInteraction.MISS : CacheInteraction.PARTIAL_HIT;
        long limit = page.size - found.size() + extra;
        pieces = limit > Integer.MAX_VALUE ? null : load(page, terms, next, (int) limit);
        if (pieces == null) {
          return null;
        }
        reached = take(page, pieces, next, found, used);
        extra *= EXTRA;
      }
      if (page.backwards && reached > next) {
        break; // It has passed the least long.
      }
      next = reached;
    }
    context.counters.served(interaction, Spans.count(Piece.spans(used)));
    return Collections.unmodifiableList(found);
  }

  /** Takes items from the pieces that join up from a point on, and returns the point after them. */
  private long take(
      Page<P, T> page, List<Piece<T>> ascending, long from, List<T> found, List<Piece<T>> used) {
    long next = from;
    for (int index = 0; index < ascending.size() && found.size() < page.size; index++) {
      Piece<T> piece = ascending.get(page.backwards ? ascending.size() - 1 - index : index);
      if ((page.backwards ? piece.last() : piece.first()) != next) {
        break;
      }
      List<T> items = piece.items();
      for (int slot = 0; slot < items.size() && found.size() < page.size; slot++) {
        T item = items.get(page.backwards ? items.size() - 1 - slot : slot);
        int order = page.resolution.positionOf(item).compareTo(page.cursor);
        if (page.backwards ? order < 0 : order > 0) {
          found.add(item);
        }
      }
      used.add(piece);
      next = page.backwards ? piece.first() - 1 : piece.last() + 1;
    }
    return next;
  }

  /**
   * Loads and stores the whole steps from a point on. Returns null if the loader stops within the
   * first.
   */
  private @Nullable List<Piece<T>> load(
      Page<P, T> page, CallerOptions<P, T> terms, long next, int limit) throws Exception {
    Span reach = page.resolution.reach;
    Span settled = RecentEdge.settled(context.settings, page.key, context::instant);
    Span rest = page.backwards ? new Span(reach.first(), next) : new Span(next, reach.last());
    boolean ahead = page.backwards && RecentEdge.isLive(context.settings, rest, settled);
    Span asked =
        page.resolution
            .widen(ahead ? RecentEdge.withPointsAhead(context.settings, rest) : rest)
            .intersection(reach);
    if (!page.backwards && asked.first() == reach.first()) {
      return null;
    }
    P cursor = context.domain.pointAt(page.backwards ? asked.last() + 1 : asked.first() - 1);
    boolean goesOn = loaders.goesOnAfter(page.key, asked);
    long start = context.now();
    SourceCall call = new SourceCall(context, terms, Set.of(page.key), asked, settled);
    List<T> items =
        new ArrayList<>(
            calls.callAlone(
                page.key, asked, terms, () -> call.run(() -> page.loader.load(cursor, limit))));
    call.end();
    // A loader may have a limit of its own, so only less than the caller's shows the series' end.
    boolean ends = items.size() < Math.min(limit, page.size);
    Span whole = asked;
    if (!ends) {
      long last = context.domain.indexOf(page.resolution.positionOf(items.get(items.size() - 1)));
      Span open = page.backwards ? new Span(Long.MIN_VALUE, last) : new Span(last, Long.MAX_VALUE);
      whole = asked.minus(page.resolution.widen(open)).stream().findFirst().orElse(null);
    }
    if (page.backwards) {
      Collections.reverse(items);
    }
    Piece<T> piece =
        page.resolution.pieceOf(whole == null ? asked : whole, items, QuantizedClock.NEVER);
    loaders.count(Set.of(page.key()), whole == null ? 0 : whole.count(), start);
    if (whole == null || !whole.overlaps(rest)) {
      return items.size() < limit ? null : List.of();
    }
    List<Piece<T>> pieces =
        calls.weighed(
            call.limit(
                loaders.withLifetimes(
                    page.key, piece, start, settled, goesOn || (!ends && !page.backwards))));
    context.lock.run(
        () -> keeper.keep(page.key, piece.span(), pieces, List.of(piece.span()), List.of(call)));
    return Piece.within(pieces, rest);
  }
}
