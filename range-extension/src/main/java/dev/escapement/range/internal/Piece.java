package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.internal.base.ItemList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * All the items of a span, and the deadline until which they may be served. A piece is immutable,
 * and shares its arrays with its slices.
 */
public final class Piece<T> {
  /** The deadline of items that go to the callers of their fetch, and are never stored. */
  public static final long PROVISIONAL = Long.MIN_VALUE;

  public static final Comparator<Piece<?>> ASCENDING = Comparator.comparingLong(Piece::first);

  /** The items of a span that the source does not have, as against one that it has and is empty. */
  private static final Object[] ABSENT = {};

  private final long first;
  private final long last;
  private final long deadline;
  final Object[] items;

  /** The index of each item's point, or null if each point has exactly one item. */
  final long @Nullable [] positions;

  /** The weight of each item, or null if each weighs 1. */
  private final int @Nullable [] weights;

  final int from;
  final int to;

  /** Takes over arrays that nobody writes again. */
  Piece(Span span, long deadline, Object[] items, long @Nullable [] positions) {
    this(span.first(), span.last(), deadline, items, positions, null, 0, items.length);
  }

  Piece(
      long first,
      long last,
      long deadline,
      Object[] items,
      long @Nullable [] positions,
      int @Nullable [] weights,
      int from,
      int to) {
    this.first = first;
    this.last = last;
    this.deadline = deadline;
    this.items = items;
    this.positions = positions;
    this.weights = weights;
    this.from = from;
    this.to = to;
  }

  /** Returns the knowledge that the source has nothing yet of a span. No answer includes it. */
  static <T> Piece<T> absent(Span span, long deadline) {
    return new Piece<>(span, deadline, ABSENT, new long[0]);
  }

  public boolean isAbsent() {
    return items == ABSENT;
  }

  public long first() {
    return first;
  }

  public long last() {
    return last;
  }

  public Span span() {
    return new Span(first, last);
  }

  public long deadline() {
    return deadline;
  }

  public boolean isProvisional() {
    return deadline == PROVISIONAL;
  }

  boolean isDense() {
    return positions == null;
  }

  public int size() {
    return to - from;
  }

  List<T> items() {
    return new ItemList<>(items, from, to);
  }

  long positionOf(int item) {
    return positions == null ? first + item : positions[from + item];
  }

  /** Returns the number of points, saturating. */
  long points() {
    return span().count();
  }

  public long weight() {
    return weights == null ? size() : Arrays.stream(weights, from, to).asLongStream().sum();
  }

  /** Says whether a later piece begins right after this one. */
  public boolean touches(Piece<?> later) {
    return last + 1 == later.first;
  }

  Piece<T> withDeadline(long other) {
    return new Piece<>(first, last, other, items, positions, weights, from, to);
  }

  /** Returns the same span with only some of the items. It is for an answer, and never stored. */
  Piece<T> withItems(int start, int end) {
    return view(first, last, deadline, from + start, from + end);
  }

  /** Returns ascending pieces, of which the parts within a span end by a deadline. */
  static <T> List<Piece<T>> endingBy(List<Piece<T>> pieces, Span span, long deadline) {
    List<Piece<T>> parts = outside(pieces, span);
    within(pieces, span)
        .forEach(part -> parts.add(part.withDeadline(Math.min(part.deadline, deadline))));
    parts.sort(ASCENDING);
    return parts;
  }

  Piece<T> weighedBy(ToIntFunction<? super T> weigher) {
    int[] weighed = new int[items.length];
    int slot = from;
    for (T item : items()) {
      int weight = weigher.applyAsInt(item);
      if (weight < 0) {
        throw new IllegalArgumentException("a weight must not be negative, but was " + weight);
      }
      weighed[slot++] = weight;
    }
    return new Piece<>(first, last, deadline, items, positions, weighed, from, to);
  }

  /** Returns the part within a span that overlaps this piece, without copying. */
  public Piece<T> slice(Span span) {
    long start = Math.max(first, span.first());
    long end = Math.min(last, span.last());
    int lower = start == first ? from : slotAtOrAfter(start);
    int upper = end == last ? to : slotAtOrAfter(end + 1);
    return new Piece<>(start, end, deadline, items, positions, weights, lower, upper);
  }

  private int slotAtOrAfter(long point) {
    if (positions == null) {
      return from + (int) (point - first);
    }
    int low = from;
    int high = to;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (positions[middle] < point) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Returns this piece, copied if it would otherwise keep many foreign items from collection. */
  public Piece<T> compact() {
    return items.length - size() > size() / 4 ? copyOf(List.of(this)) : this;
  }

  static List<Span> spans(List<? extends Piece<?>> pieces) {
    List<Span> spans = new ArrayList<>(pieces.size());
    pieces.forEach(piece -> spans.add(piece.span()));
    return spans;
  }

  /** Returns the pieces that are not {@linkplain #absent absent}. */
  public static <T> List<Piece<T>> present(List<Piece<T>> pieces) {
    List<Piece<T>> present = new ArrayList<>(pieces);
    present.removeIf(Piece::isAbsent);
    return present;
  }

  /** Returns the parts of some pieces that lie within a span. */
  public static <T> List<Piece<T>> within(List<Piece<T>> pieces, Span span) {
    List<Piece<T>> parts = new ArrayList<>();
    for (Piece<T> piece : pieces) {
      if (piece.span().overlaps(span)) {
        parts.add(piece.slice(span));
      }
    }
    return parts;
  }

  /** Returns the parts of some pieces that lie outside a span. */
  public static <T> List<Piece<T>> outside(List<Piece<T>> pieces, Span span) {
    List<Piece<T>> parts = new ArrayList<>();
    for (Piece<T> piece : pieces) {
      piece.span().minus(span).forEach(rest -> parts.add(piece.slice(rest)));
    }
    return parts;
  }

  /** Says whether each of some ascending pieces touches the next. */
  static boolean areContiguous(List<? extends Piece<?>> pieces) {
    for (int i = 1; i < pieces.size(); i++) {
      if (!pieces.get(i - 1).touches(pieces.get(i))) {
        return false;
      }
    }
    return true;
  }

  /** As {@link #copyOf}, but without copying if the pieces lie side by side in one array. */
  public static <T> Piece<T> join(List<Piece<T>> pieces) {
    Piece<T> head = pieces.get(0);
    Piece<T> tail = head;
    for (int i = 1; i < pieces.size(); i++) {
      Piece<T> next = pieces.get(i);
      if (next.items != head.items || next.from != tail.to) {
        return copyOf(pieces);
      }
      tail = next;
    }
    return head.view(head.first, tail.last, earliestDeadline(pieces), head.from, tail.to);
  }

  /** Copies contiguous pieces into one, which has the earliest of their deadlines. */
  public static <T> Piece<T> copyOf(List<Piece<T>> pieces) {
    int size = 0;
    boolean dense = true;
    for (Piece<T> piece : pieces) {
      size = Math.addExact(size, piece.size());
      dense &= piece.isDense();
    }
    Object[] items = new Object[size];
    long[] positions = dense ? null : new long[size];
    int[] weights = pieces.get(0).weights == null ? null : new int[size];
    int slot = 0;
    for (Piece<T> piece : pieces) {
      System.arraycopy(piece.items, piece.from, items, slot, piece.size());
      if (weights != null && piece.weights != null) {
        System.arraycopy(piece.weights, piece.from, weights, slot, piece.size());
      }
      for (int i = 0; positions != null && i < piece.size(); i++) {
        positions[slot + i] = piece.positionOf(i);
      }
      slot += piece.size();
    }
    long first = pieces.get(0).first;
    long last = pieces.get(pieces.size() - 1).last;
    return new Piece<>(first, last, earliestDeadline(pieces), items, positions, weights, 0, size);
  }

  /**
   * Copies ascending pieces into one array, so that any contiguous ones {@link #join} without a
   * copy. Each keeps its deadline; neighbours with the same one become one piece.
   */
  public static <T> List<Piece<T>> pack(List<Piece<T>> pieces) {
    List<Piece<T>> present = present(pieces);
    if (present.isEmpty()) {
      return pieces;
    }
    List<Piece<T>> packed = new ArrayList<>();
    Piece<T> all = copyOf(present);
    Piece<T> previous = null;
    int slot = 0;
    for (Piece<T> piece : pieces) {
      int end = slot + piece.size();
      if (piece.isAbsent()) {
        packed.add(piece);
      } else if (previous != null
          && previous.touches(piece)
          && previous.deadline == piece.deadline) {
        previous = all.view(previous.first, piece.last, piece.deadline, previous.from, end);
        packed.set(packed.size() - 1, previous);
      } else {
        previous = all.view(piece.first, piece.last, piece.deadline, slot, end);
        packed.add(previous);
      }
      slot = end;
    }
    return packed;
  }

  private Piece<T> view(long start, long end, long until, int lower, int upper) {
    return new Piece<>(start, end, until, items, positions, weights, lower, upper);
  }

  /** Returns the earliest deadline of the pieces that are not provisional. */
  public static long earliestDeadline(List<? extends Piece<?>> pieces) {
    long earliest = QuantizedClock.NEVER;
    for (Piece<?> piece : pieces) {
      if (!piece.isProvisional()) {
        earliest = Math.min(earliest, piece.deadline);
      }
    }
    return earliest;
  }
}
