package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeSourceException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Items that know their own positions, and the steps in which they are loaded. A point stands for
 * all values up to the next. So the cache loads whole steps, and trims each answer to its request.
 */
public final class Resolution<P extends Comparable<? super P>, T> {
  public final Class<?> type;

  /** The same on all nodes. */
  final String name;

  /** The points that have a next one, at which their loads can end. */
  final Span reach;

  private final Domain<P> domain;
  private final Domain<P> steps;
  private final Function<? super T, ? extends P> position;

  public Resolution(
      String name,
      Domain<P> domain,
      Domain<P> steps,
      Class<?> type,
      Function<? super T, ? extends P> position) {
    this.name = name + "/" + steps + "/" + type.getName();
    this.domain = domain;
    this.steps = steps;
    this.type = type;
    this.position = requireNonNull(position, "position");
    Span all = Span.of(domain);
    this.reach = new Span(all.first(), all.last() - 1);
    Span own = Span.of(steps);
    long index = Math.max(own.first(), Math.min(0, own.last() - 1));
    for (P step : List.of(steps.pointAt(index), steps.pointAt(index + 1))) {
      if (covers(step) && domain.floor(step).compareTo(step) != 0) {
        throw new IllegalArgumentException(
            "a resolution's steps must be points of %s, but one is %s".formatted(domain, step));
      }
    }
  }

  /** Says whether the cache has a place for a bound. */
  public boolean covers(P bound) {
    return bound.compareTo(domain.min()) >= 0 && bound.compareTo(domain.max()) <= 0;
  }

  public P positionOf(T item) {
    return requireNonNull(position.apply(item), "an item's position must not be null");
  }

  /** Returns the whole steps that a span touches. */
  @SuppressWarnings("ReferenceEquality") // It only spares work.
  Span widen(Span span) {
    if (steps == domain) {
      return span;
    }
    Span own = span.intersection(Span.of(domain));
    P first = domain.pointAt(own.first());
    P start = first.compareTo(steps.min()) < 0 ? first : steps.floor(first);
    return new Span(
        covers(start) ? domain.indexOf(start) : reach.first(),
        steps
            .next(domain.pointAt(own.last()))
            .filter(this::covers)
            .map(next -> domain.indexOf(next) - 1)
            .orElse(own.last()));
  }

  /** Returns the whole steps within a span, or null if there is none. */
  @Nullable Span narrow(Span span) {
    List<Span> whole = List.of(span);
    for (long end : new long[] {span.first(), span.last()}) {
      Span step = widen(new Span(end, end));
      whole = span.encloses(step) ? whole : Spans.without(whole, List.of(step));
    }
    return whole.isEmpty() ? null : whole.get(0);
  }

  /** Checks ascending items, and returns those within a span. */
  Piece<T> pieceOf(Span span, List<? extends T> loaded, long deadline) {
    Object[] items = new Object[loaded.size()];
    long[] indexes = new long[items.length];
    int size = 0;
    P previous = null;
    for (T item : loaded) {
      P at = positionOf(requireNonNull(item, "an item must not be null"));
      if (previous != null && at.compareTo(previous) < 0) {
        throw new RangeSourceException(
            "a loader must give its items in order, but %s and %s were not".formatted(previous, at),
            null);
      }
      previous = at;
      indexes[size] = covers(at) ? domain.indexOf(at) : Long.MAX_VALUE;
      if (span.first() <= indexes[size] && indexes[size] <= span.last()) {
        items[size++] = item;
      }
    }
    return new Piece<>(span, deadline, Arrays.copyOf(items, size), Arrays.copyOf(indexes, size));
  }

  /** Leaves out the items of a piece's first and last step that lie outside a range. */
  Piece<T> trim(Piece<T> piece, Range<P> range) {
    int size = piece.size();
    if (size == 0
        || (covers(range.start())
            && covers(range.end())
            && piece.positionOf(0) > domain.indexOf(range.start())
            && piece.positionOf(size - 1) < domain.indexOf(range.end()))) {
      return piece; // No item has to be looked at, which spares most hits a wait for memory.
    }
    List<T> items = piece.items();
    int from = countOutside(items, 0, 1, range.start(), range.includesStart());
    int cut = countOutside(items, items.size() - 1, -1, range.end(), range.includesEnd());
    return from + cut == 0 ? piece : piece.withItems(from, Math.max(from, items.size() - cut));
  }

  /** Searches from one end. Its item is tried first, since it mostly settles the matter. */
  private int countOutside(List<T> items, int end, int direction, P bound, boolean included) {
    int low = 0;
    int high = items.size();
    for (int tried = 0; low < high; tried = Math.min((low + high) >>> 1, 2 * low)) {
      int inwards =
          direction
              * Integer.signum(positionOf(items.get(end + direction * tried)).compareTo(bound));
      if (inwards < 0 || (inwards == 0 && !included)) {
        low = tried + 1;
      } else {
        high = tried;
      }
    }
    return low;
  }
}
