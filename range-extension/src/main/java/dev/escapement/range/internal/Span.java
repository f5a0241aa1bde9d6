package dev.escapement.range.internal;

import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The indexes from first to last, both included. It is never empty, and may be all of long. */
public record Span(long first, long last) {
  public static final Span ALL = new Span(Long.MIN_VALUE, Long.MAX_VALUE);

  /** Returns the indexes of the points within a range, or null if it has none. */
  public static <P extends Comparable<? super P>> @Nullable Span of(
      Range<P> range, Domain<P> domain) {
    Span touched = touchedBy(range, domain);
    if (touched == null
        || range.start().compareTo(domain.pointAt(touched.first))
            < (range.includesStart() ? 1 : 0)) {
      return touched;
    }
    return touched.first < touched.last ? new Span(touched.first + 1, touched.last) : null;
  }

  /** Returns the indexes of all points of a domain. */
  public static <P extends Comparable<? super P>> Span of(Domain<P> domain) {
    return new Span(domain.indexOf(domain.min()), domain.indexOf(domain.max()));
  }

  /** As {@link #of(Range, Domain)}, but from the last point at or before the range's start. */
  public static <P extends Comparable<? super P>> @Nullable Span touchedBy(
      Range<P> range, Domain<P> domain) {
    P end = range.end();
    if (end.compareTo(domain.min()) < (range.includesEnd() ? 0 : 1)) {
      return null;
    }
    long first =
        domain.indexOf(range.start().compareTo(domain.min()) < 0 ? domain.min() : range.start());
    long last = domain.indexOf(end);
    last -= !range.includesEnd() && domain.pointAt(last).compareTo(end) == 0 ? 1 : 0;
    return first <= last ? new Span(first, last) : null;
  }

  /** Returns the points before the last one at or before a value, or null if there are none. */
  public static <P extends Comparable<? super P>> @Nullable Span before(P value, Domain<P> domain) {
    return value.compareTo(domain.min()) < 0
        ? null
        : of(Range.closedOpen(domain.min(), domain.floor(value)), domain);
  }

  /** Returns the indexes after some that are final, or null if there are none. */
  static @Nullable Span after(@Nullable Span settled) {
    return settled == null
        ? ALL
        : settled.last == Long.MAX_VALUE ? null : new Span(settled.last + 1, Long.MAX_VALUE);
  }

  /** Returns a closed range with all values of this span's steps, as a finer domain needs it. */
  @SuppressWarnings("unchecked") // Each value keeps its type.
  <P extends Comparable<? super P>> Range<P> toValues(Domain<P> domain) {
    Range<P> points = intersection(of(domain)).toRange(domain);
    P next = domain.next(points.last()).orElse(null);
    Object end = next == null ? points.last() : next;
    if (next instanceof Temporal time && time.isSupported(ChronoUnit.NANOS)) {
      end = time.minus(1, ChronoUnit.NANOS);
    } else if (next instanceof LocalDate day) {
      end = day.minusDays(1);
    } else if (next instanceof Long number) {
      end = number - 1;
    } else if (next instanceof Integer number) {
      end = number - 1;
    }
    return Range.closed(points.first(), (P) end);
  }

  public <P extends Comparable<? super P>> Range<P> toRange(Domain<P> domain) {
    return Range.closed(domain.pointAt(first), domain.pointAt(last));
  }

  /** Returns the number of indexes, saturating. */
  public long count() {
    long count = last - first + 1;
    return count > 0 ? count : Long.MAX_VALUE;
  }

  public boolean encloses(Span other) {
    return first <= other.first && other.last <= last;
  }

  public boolean overlaps(Span other) {
    return first <= other.last && other.first <= last;
  }

  boolean overlapsAny(List<Span> others) {
    for (Span other : others) {
      if (overlaps(other)) {
        return true;
      }
    }
    return false;
  }

  /** Returns the indexes shared with a span that overlaps this one. */
  public Span intersection(Span other) {
    return new Span(Math.max(first, other.first), Math.min(last, other.last));
  }

  /** Returns the parts, at most two, that lie outside another span. */
  public List<Span> minus(Span other) {
    if (!overlaps(other)) {
      return List.of(this);
    }
    List<Span> rest = new ArrayList<>(2);
    if (first < other.first) {
      rest.add(new Span(first, other.first - 1));
    }
    if (other.last < last) {
      rest.add(new Span(other.last + 1, last));
    }
    return rest;
  }

  /** Returns the least span that encloses both. */
  public Span hull(Span other) {
    return new Span(Math.min(first, other.first), Math.max(last, other.last));
  }
}
