package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import java.util.Optional;

/**
 * The values between two ends, each of which is closed (included) or open (left out). A range is
 * immutable and never reversed, but may be empty, as {@code [5, 5)} is. Equality compares the ends
 * as written: {@code [1, 3)} does not equal {@code [1, 2]}.
 *
 * <p>Every range that a cache hands to a source or returns in a result is closed and lies on the
 * points of its {@link Domain}, so {@link #first} and {@link #last} apply to it.
 *
 * @param start the lower end, whether included or not
 * @param includesStart whether the lower end is closed
 * @param end the upper end, whether included or not
 * @param includesEnd whether the upper end is closed
 * @param <P> the type of the points
 */
public record Range<P extends Comparable<? super P>>(
    P start, boolean includesStart, P end, boolean includesEnd) {
  /** Refuses a start that is after the end. */
  public Range {
    if (requireNonNull(start, "start").compareTo(requireNonNull(end, "end")) > 0) {
      throw new IllegalArgumentException(
          "a range must not start after its end, but was "
              + text(start, includesStart, end, includesEnd));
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

  @Override
  public String toString() {
    return text(start, includesStart, end, includesEnd);
  }

  private static String text(Object start, boolean includesStart, Object end, boolean includesEnd) {
    return (includesStart ? "[" : "(") + start + ", " + end + (includesEnd ? "]" : ")");
  }
}
