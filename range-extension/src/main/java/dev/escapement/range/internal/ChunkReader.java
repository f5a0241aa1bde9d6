package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.internal.base.FlooredPoints;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Checks a source's answers to one call and turns them into pieces. It is made before the source is
 * asked, because lifetimes and the recent edge count from then.
 */
final class ChunkReader<P extends Comparable<? super P>, T> {
  private final Domain<P> domain;
  private final List<Span> asked;
  private final ToLongFunction<Duration> deadlineAfter;
  private final long deadline;
  private final long edgeDeadline;
  private final @Nullable Span settled;

  /**
   * Whether the source floors its positions, so that its query may stop at the start of the last
   * step.
   */
  private final boolean floors;

  /** Whether an item lay outside its chunk, as the part of a bucket that a bound has cut does. */
  boolean hasStrayItem;

  /** Takes as {@code settled} the points that are final by now, or null if none are. */
  ChunkReader(
      RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings,
      List<Span> asked,
      ToLongFunction<Duration> deadlineAfter,
      @Nullable Span settled,
      boolean floors) {
    this.floors = floors;
    Duration lifetime = settings.lifetime;
    Duration edgeLifetime = settings.edgeLifetime;
    this.domain = settings.domain;
    this.asked = asked;
    this.deadlineAfter = deadlineAfter;
    this.deadline = lifetime == null ? QuantizedClock.NEVER : deadlineAfter.applyAsLong(lifetime);
    this.edgeDeadline =
        edgeLifetime == null
            ? Piece.PROVISIONAL
            : Math.min(deadline, deadlineAfter.applyAsLong(edgeLifetime));
    this.settled = settled;
  }

  long edgeDeadline() {
    return edgeDeadline;
  }

  List<Range<P>> ranges() {
    List<Range<P>> ranges = new ArrayList<>(asked.size());
    asked.forEach(span -> ranges.add(widened(span).toRange(domain)));
    return Collections.unmodifiableList(ranges);
  }

  private Span widened(Span span) {
    return floors && span.last() < Span.of(domain).last()
        ? new Span(span.first(), span.last() + 1)
        : span;
  }

  /** Says whether these answers show that the source floors, so that it has to be asked again. */
  boolean discoversFloors(@Nullable List<RangeChunk<P, T>> chunks) {
    return !floors
        && chunks != null
        && chunks.stream()
            .anyMatch(
                chunk -> chunk != null && chunk.positions().orElse(null) instanceof FlooredPoints);
  }

  /** Asks a source on this thread. */
  List<RangeChunk<P, T>> ask(RangeSource<P, T> source) throws Exception {
    List<Range<P>> ranges = ranges();
    return ranges.size() == 1
        ? Collections.singletonList(source.fetch(ranges.get(0)))
        : source.fetchAll(ranges);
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

  /** Returns what a source that pages has yet to give: the rest of each span that it began. */
  List<Span> restAfter(List<Piece<T>> page) {
    List<Span> had = Piece.spans(page);
    return Spans.without(asked.stream().filter(span -> span.overlapsAny(had)).toList(), had);
  }

  static RangeSourceException hole(Range<?> range) {
    return new RangeSourceException(
        ("the source's answers to %s must join up, but left a hole. One that answers in pages must"
                + " label each with the range that it covers, and be declared paged()")
            .formatted(range),
        null);
  }

  private void addSplitAtEdge(Piece<T> piece, RangeChunk<P, T> chunk, List<Piece<T>> pieces) {
    P marked = chunk.provisionalFrom().orElse(null);
    Span live = Span.after(settled);
    Span unkept = marked == null ? null : Span.after(Span.before(marked, domain));
    List<Piece<T>> parts = List.of(piece);
    parts = live == null ? parts : Piece.endingBy(parts, live, edgeDeadline);
    pieces.addAll(unkept == null ? parts : Piece.endingBy(parts, unkept, Piece.PROVISIONAL));
  }

  private @Nullable Piece<T> check(@Nullable RangeChunk<P, T> chunk, Span request) {
    if (chunk == null) {
      throw bad(request, "must be a chunk (RangeChunk.none() for no data), but was null");
    }
    Range<P> range = chunk.range().orElse(null);
    Object[] items = chunk.items().toArray();
    Span span = range == null ? null : Span.of(range, domain);
    if (span == null
        ? items.length == 0
        : !span.overlaps(request) && span.overlaps(widened(request))) {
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
        hasStrayItem = true;
        throw bad(
            request,
            "must have its items within %s, but one was at %s. If it groups rows into buckets, make their steps the domain, and read the last one to its end"
                .formatted(range, point));
      }
      indexes[slot] = domain.indexOf(point);
      if (domain.pointAt(indexes[slot]).compareTo(point) != 0) {
        throw bad(
            request,
            "must have its items on points of %s, but one was at %s. For items between points, use a TimeScanSource, or SeriesCache.builder(domain, itemType, position)"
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
