package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Checks a source's answers to one batch and turns them into pieces. It is made before the source
 * is asked, because lifetimes and the recent edge count from then.
 */
final class ChunkReader<P extends Comparable<? super P>, T> {
  private final Domain<P> domain;
  private final List<Span> asked;
  private final ToLongFunction<Duration> deadlineAfter;
  private final long deadline;
  private final @Nullable Span settled;

  ChunkReader(
      Domain<P> domain,
      List<Span> asked,
      ToLongFunction<Duration> deadlineAfter,
      @Nullable Duration lifetime,
      @Nullable Supplier<? extends P> recentEdge) {
    this.domain = domain;
    this.asked = asked;
    this.deadlineAfter = deadlineAfter;
    this.deadline = lifetime == null ? QuantizedClock.NEVER : deadlineAfter.applyAsLong(lifetime);
    this.settled = settled(recentEdge, domain);
  }

  /** Returns the points that lie before the recent edge now, or null if there are none. */
  static <P extends Comparable<? super P>> @Nullable Span settled(
      @Nullable Supplier<? extends P> recentEdge, Domain<P> domain) {
    return recentEdge == null
        ? Span.ALL
        : Span.before(requireNonNull(recentEdge.get(), "recentEdge must not give null"), domain);
  }

  List<Range<P>> ranges() {
    return asked.stream().map(span -> span.toRange(domain)).toList();
  }

  /** Asks a source on this thread, and reads its answers. */
  List<Piece<T>> fetchFrom(RangeSource<P, T> source) throws Exception {
    List<Range<P>> ranges = ranges();
    return read(
        ranges.size() == 1
            ? Collections.singletonList(source.fetch(ranges.get(0)))
            : source.fetchAll(ranges));
  }

  /** Returns ascending pieces within the asked spans, or throws if any answer is bad. */
  List<Piece<T>> read(@Nullable List<RangeChunk<P, T>> chunks) {
    if (chunks == null || chunks.size() != asked.size()) {
      throw new RangeSourceException(
          "a batch needs one chunk for each of its %s ranges, but had %s"
              .formatted(asked.size(), chunks == null ? null : chunks.size()),
          null);
    }
    List<Piece<T>> pieces = new ArrayList<>();
    for (int i = 0; i < asked.size(); i++) {
      RangeChunk<P, T> chunk = chunks.get(i);
      Piece<T> piece = check(chunk, asked.get(i));
      if (piece != null) {
        addSplitAtEdge(piece, chunk, pieces);
      }
    }
    return pieces;
  }

  private void addSplitAtEdge(Piece<T> piece, RangeChunk<P, T> chunk, List<Piece<T>> pieces) {
    P marked = chunk.provisionalFrom().orElse(null);
    Span unmarked = marked == null ? Span.ALL : Span.before(marked, domain);
    List<Piece<T>> provisional = List.of(piece.withDeadline(Piece.PROVISIONAL));
    if (settled != null && unmarked != null) {
      Span storable = settled.intersection(unmarked);
      pieces.addAll(Piece.within(List.of(piece), storable));
      provisional = Piece.outside(provisional, storable);
    }
    pieces.addAll(provisional);
  }

  private @Nullable Piece<T> check(@Nullable RangeChunk<P, T> chunk, Span request) {
    if (chunk == null) {
      throw bad(request, "must be a chunk (RangeChunk.none() for no data), but was null");
    }
    Range<P> range = chunk.range().orElse(null);
    Object[] items = chunk.items().toArray(new Object[0]);
    Span span = range == null ? null : Span.of(range, domain);
    if (span == null && items.length == 0) {
      return null;
    }
    if (span == null || !span.overlaps(request)) {
      throw bad(request, "must have a point of that range, but was for " + range);
    }
    for (int i = 0; i < items.length; i++) {
      if (items[i] == null) {
        throw bad(request, "must not hold null, but item " + i + " was null");
      }
    }
    List<P> points = chunk.positions().orElse(null);
    if (points == null && items.length != span.count()) {
      throw bad(
          request,
          "is dense, so it needs %s items for %s, but had %s"
              .formatted(span.count(), range, items.length));
    }
    long[] positions = points == null ? null : indexes(points, items.length, span, request);
    long until = chunk.lifetime().map(deadlineAfter::applyAsLong).orElse(deadline);
    return new Piece<T>(span, Math.min(until, deadline), items, positions).slice(request);
  }

  private long[] indexes(List<P> points, int items, Span span, Span request) {
    if (points.size() != items) {
      throw bad(
          request,
          "needs a position for each of %s items, but had %s".formatted(items, points.size()));
    }
    Range<P> range = span.toRange(domain);
    long[] indexes = new long[items];
    int slot = 0;
    for (P point : points) {
      if (point == null || !range.contains(point)) {
        throw bad(
            request, "must have its items within %s, but one was at %s".formatted(range, point));
      }
      indexes[slot] = domain.indexOf(point);
      if (domain.pointAt(indexes[slot]).compareTo(point) != 0) {
        throw bad(
            request,
            "must have its items on points of %s (Domain.floor gives one), but one was at %s"
                .formatted(domain, point));
      }
      if (slot > 0 && indexes[slot] < indexes[slot - 1]) {
        throw bad(
            request,
            "must have its items in order, but %s came after %s"
                .formatted(point, domain.pointAt(indexes[slot - 1])));
      }
      slot++;
    }
    return indexes;
  }

  private RangeSourceException bad(Span request, String rule) {
    return new RangeSourceException(
        "the source's answer to " + request.toRange(domain) + " " + rule, null);
  }
}
