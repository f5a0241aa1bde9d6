package dev.escapement.range.visited.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.internal.PieceTable;
import dev.escapement.range.internal.Span;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Segments, disjoint within each series, found by key and position, by deadline or at random, and
 * their totals. Only {@link #at} and {@link #table} may be called without the cache's lock.
 */
final class Segments<P extends Comparable<? super P>, T> {
  private static final int LEAST_PLACES = 8;
  private static final int MOST_PLACES = 1 << 24;

  /** A series is here just while it has a segment. */
  private final Map<Object, LongIndex<StoredSegment<P, T>>> byKey = new ConcurrentHashMap<>();

  private final List<StoredSegment<P, T>> bySlot = new ArrayList<>();
  private final TreeSet<StoredSegment<P, T>> byDeadline =
      new TreeSet<>(
          Comparator.<StoredSegment<P, T>>comparingLong(segment -> segment.piece.deadline())
              .thenComparingLong(StoredSegment::stored)
              .thenComparingLong(segment -> segment.piece.first()));

  /** A hit may read the previous table, if it began before that was replaced. */
  private volatile PieceTable<T> table = new PieceTable<>(LEAST_PLACES);

  /** Counts modulo 2^64, which is exact for one series unless its segments cover all of long. */
  private long span;

  private int empty;
  private int lasting;
  private long items;

  /** The memory budget reads these two without the lock. */
  volatile long weight;

  volatile int count;

  PieceTable<T> table() {
    return table;
  }

  /** Returns the segment that holds a point. */
  @Nullable StoredSegment<P, T> at(Object key, long point) {
    LongIndex<StoredSegment<P, T>> series = byKey.get(key);
    StoredSegment<P, T> segment = series == null ? null : series.floor(point);
    return segment != null && segment.piece.last() >= point ? segment : null;
  }

  List<StoredSegment<P, T>> overlapping(Object key, Span range) {
    LongIndex<StoredSegment<P, T>> series = byKey.get(key);
    if (series == null) {
      return List.of();
    }
    StoredSegment<P, T> head = at(key, range.first());
    List<StoredSegment<P, T>> found =
        series.between(head == null ? range.first() : head.piece.first(), range.last());
    found.forEach(this::takeStamp);
    return found;
  }

  Set<Object> keys() {
    return Set.copyOf(byKey.keySet());
  }

  @Nullable StoredSegment<P, T> firstToExpire() {
    return byDeadline.isEmpty() ? null : byDeadline.first();
  }

  void add(StoredSegment<P, T> segment) {
    byKey
        .computeIfAbsent(segment.key, key -> new LongIndex<>())
        .add(segment.piece.first(), segment);
    segment.slot = bySlot.size();
    bySlot.add(segment);
    if (segment.piece.deadline() != QuantizedClock.NEVER) {
      byDeadline.add(segment);
    }
    count(segment, 1);
    enter(segment, table);
    fitTable();
  }

  void remove(StoredSegment<P, T> segment) {
    if (segment.row != PieceTable.NO_ROW) {
      table.remove(segment.row);
    }
    LongIndex<StoredSegment<P, T>> series = byKey.get(segment.key);
    if (series != null) {
      series.remove(segment.piece.first());
      if (series.isEmpty()) {
        byKey.remove(segment.key);
      }
    }
    moveTo(segment, bySlot.size() - 1);
    bySlot.remove(bySlot.size() - 1);
    if (segment.piece.deadline() != QuantizedClock.NEVER) {
      byDeadline.remove(segment);
    }
    count(segment, -1);
    fitTable();
  }

  /** Keeps between a tenth and three fifths of the table's rows in use. */
  private void fitTable() {
    long rows = Math.min(lasting, (long) PieceTable.ROWS_PER_KEY * byKey.size());
    int places = table.places();
    if ((5 * rows > 3L * places && places < MOST_PLACES)
        || (10 * rows < places && places > 10 * LEAST_PLACES)) {
      PieceTable<T> fitted =
          new PieceTable<>((int) Math.min(MOST_PLACES, LEAST_PLACES + 5 * rows / 2));
      for (StoredSegment<P, T> segment : bySlot) {
        takeStamp(segment);
        enter(segment, fitted);
      }
      table = fitted;
    }
  }

  private void enter(StoredSegment<P, T> segment, PieceTable<T> into) {
    if (segment.lasting) {
      segment.row = into.add(segment.key, segment.piece);
    }
  }

  /** Tells a segment of the hits that the table has answered. */
  private void takeStamp(StoredSegment<P, T> segment) {
    if (segment.row != PieceTable.NO_ROW) {
      segment.lastUsed = Math.max(segment.lastUsed, table.lastUsed(segment.row));
    }
  }

  void clear() {
    table = new PieceTable<>(LEAST_PLACES);
    byKey.clear();
    bySlot.clear();
    byDeadline.clear();
    span = 0;
    empty = 0;
    lasting = 0;
    items = 0;
    weight = 0;
    count = 0;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The lock is held.
  private void count(StoredSegment<P, T> segment, int sign) {
    span += sign * (segment.piece.last() - segment.piece.first() + 1);
    empty += segment.items() == 0 ? sign : 0;
    lasting += segment.lasting ? sign : 0;
    items += (long) sign * segment.items();
    weight = weight + sign * segment.weight();
    count = bySlot.size();
  }

  SegmentTotals totals() {
    long points = span > 0 || bySlot.isEmpty() ? span : Long.MAX_VALUE;
    return new SegmentTotals(bySlot.size(), empty, points, items, weight);
  }

  /** Draws segments other than some spared ones, or returns them all if there are no more. */
  List<StoredSegment<P, T>> sample(int size, List<StoredSegment<P, T>> spared) {
    int candidates = bySlot.size();
    for (StoredSegment<P, T> segment : spared) {
      moveTo(segment, --candidates);
    }
    List<StoredSegment<P, T>> sample = new ArrayList<>(Math.min(size, candidates));
    for (int i = 0; i < Math.min(size, candidates); i++) {
      sample.add(
          bySlot.get(candidates <= size ? i : ThreadLocalRandom.current().nextInt(candidates)));
    }
    sample.forEach(this::takeStamp);
    return sample;
  }

  private void moveTo(StoredSegment<P, T> segment, int slot) {
    StoredSegment<P, T> displaced = bySlot.set(slot, segment);
    displaced.slot = segment.slot;
    bySlot.set(displaced.slot, displaced);
    segment.slot = slot;
  }
}
