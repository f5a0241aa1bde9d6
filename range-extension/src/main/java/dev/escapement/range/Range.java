package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The values between two ends, each of which is closed (included) or open (left out). A range is
 * immutable and never reversed, but may be empty, as {@code [5, 5)} is.
 *
 * <p>Every range that a cache hands to a source or returns in a result is closed and lies on the
 * points of its {@link Domain}, so {@link #first} and {@link #last} apply to it.
 *
 * @param <P> the type of the points
 */
public final class Range<P extends Comparable<? super P>> {
  private final P start;
  private final P end;
  private final boolean includesStart;
  private final boolean includesEnd;

  private Range(P start, boolean includesStart, P end, boolean includesEnd) {
    this.start = requireNonNull(start, "start");
    this.end = requireNonNull(end, "end");
    this.includesStart = includesStart;
    this.includesEnd = includesEnd;
    if (start.compareTo(end) > 0) {
      throw new IllegalArgumentException(
          "a range must not start after its end, but was " + toString());
    }
  }

  /** Returns {@code [first, last]}. */
  public static <P extends Comparable<? super P>> Range<P> closed(P first, P last) {
    return new Range<>(first, true, last, true);
  }

  /** Returns {@code [first, end)}. */
  public static <P extends Comparable<? super P>> Range<P> closedOpen(P first, P end) {
    return new Range<>(first, true, end, false);
  }

  /** Returns {@code (start, last]}. */
  public static <P extends Comparable<? super P>> Range<P> openClosed(P start, P last) {
    return new Range<>(start, false, last, true);
  }

  /** Returns {@code (start, end)}. */
  public static <P extends Comparable<? super P>> Range<P> open(P start, P end) {
    return new Range<>(start, false, end, false);
  }

  /** Returns the lower end, whether included or not. */
  public P start() {
    return start;
  }

  /** Returns the upper end, whether included or not. */
  public P end() {
    return end;
  }

  /** Says whether the lower end is closed. */
  public boolean includesStart() {
    return includesStart;
  }

  /** Says whether the upper end is closed. */
  public boolean includesEnd() {
    return includesEnd;
  }

  /**
   * Returns the least value in this range.
   *
   * @throws IllegalStateException if the lower end is open; {@link Domain#align} closes it
   */
  public P first() {
    return closedEnd("first", includesStart, start);
  }

  /**
   * Returns the greatest value in this range.
   *
   * @throws IllegalStateException if the upper end is open; {@link Domain#align} closes it
   */
  public P last() {
    return closedEnd("last", includesEnd, end);
  }

  private P closedEnd(String method, boolean closed, P value) {
    if (!closed) {
      throw new IllegalStateException(
          method + "() needs a closed end (Domain.align gives one), but the range was " + this);
    }
    return value;
  }

  /** Says whether a value lies in this range. */
  public boolean contains(P value) {
    int fromStart = value.compareTo(start);
    int fromEnd = value.compareTo(end);
    return (fromStart > 0 || (fromStart == 0 && includesStart))
        && (fromEnd < 0 || (fromEnd == 0 && includesEnd));
  }

  /**
   * Returns the range that contains just the values that both ranges contain, or nothing if their
   * ends leave room for none.
   */
  public Optional<Range<P>> intersection(Range<P> other) {
    int starts = start.compareTo(other.start);
    int ends = end.compareTo(other.end);
    Range<P> lower = starts > 0 || (starts == 0 && !includesStart) ? this : other;
    Range<P> upper = ends < 0 || (ends == 0 && !includesEnd) ? this : other;
    int order = lower.start.compareTo(upper.end);
    return order < 0 || (order == 0 && lower.includesStart && upper.includesEnd)
        ? Optional.of(new Range<>(lower.start, lower.includesStart, upper.end, upper.includesEnd))
        : Optional.empty();
  }

  /** Compares the ends as written: {@code [1, 3)} does not equal {@code [1, 2]}. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Range<?> that
        && start.equals(that.start)
        && end.equals(that.end)
        && includesStart == that.includesStart
        && includesEnd == that.includesEnd;
  }

  @Override
  public int hashCode() {
    return Objects.hash(start, end, includesStart, includesEnd);
  }

  @Override
  public String toString() {
    return (includesStart ? "[" : "(") + start + ", " + end + (includesEnd ? "]" : ")");
  }
}
