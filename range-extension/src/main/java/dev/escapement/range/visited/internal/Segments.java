package dev.escapement.range.visited.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.internal.Span;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Segments, disjoint within each series, found by key and position, by deadline or at random, and
 * their totals. Only {@link #at} may be called without the cache's lock.
 */
final class Segments<P extends Comparable<? super P>, T> {
  private final SegmentIndex<P, T> byKey = new SegmentIndex<>();
  private final List<StoredSegment<P, T>> bySlot = new ArrayList<>();
  private final TreeSet<StoredSegment<P, T>> byDeadline =
      new TreeSet<>(
          Comparator.<StoredSegment<P, T>>comparingLong(segment -> segment.piece.deadline())
              .thenComparingLong(StoredSegment::stored)
              .thenComparingLong(segment -> segment.piece.first()));

  /** Counts modulo 2^64, which is exact for one series unless its segments cover all of long. */
  private long span;

  private int empty;
  private long items;
  private long weight;

  /** Returns the segment that holds a point. */
  @Nullable StoredSegment<P, T> at(Object key, long point) {
    return byKey.at(key, point);
  }

  List<StoredSegment<P, T>> overlapping(Object key, Span range) {
    return byKey.overlapping(key, range);
  }

  Set<Object> keys() {
    return byKey.keys();
  }

  @Nullable StoredSegment<P, T> firstToExpire() {
    return byDeadline.isEmpty() ? null : byDeadline.first();
  }

  void add(StoredSegment<P, T> segment) {
    byKey.add(segment);
    segment.slot = bySlot.size();
    bySlot.add(segment);
    if (segment.piece.deadline() != QuantizedClock.NEVER) {
      byDeadline.add(segment);
    }
    count(segment, 1);
  }

  void remove(StoredSegment<P, T> segment) {
    byKey.remove(segment);
    moveTo(segment, bySlot.size() - 1);
    bySlot.remove(bySlot.size() - 1);
    if (segment.piece.deadline() != QuantizedClock.NEVER) {
      byDeadline.remove(segment);
    }
    count(segment, -1);
  }

  void clear() {
    byKey.clear();
    bySlot.clear();
    byDeadline.clear();
    span = 0;
    empty = 0;
    items = 0;
    weight = 0;
  }

  private void count(StoredSegment<P, T> segment, int sign) {
    span += sign * (segment.piece.last() - segment.piece.first() + 1);
    empty += segment.items() == 0 ? sign : 0;
    items += (long) sign * segment.items();
    weight += sign * segment.weight();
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
    return sample;
  }

  private void moveTo(StoredSegment<P, T> segment, int slot) {
    StoredSegment<P, T> displaced = bySlot.set(slot, segment);
    displaced.slot = segment.slot;
    bySlot.set(displaced.slot, displaced);
    segment.slot = slot;
  }
}
