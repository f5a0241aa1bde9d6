package dev.escapement.range.visited;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.internal.Span;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Disjoint segments, found by position, by deadline or at random, and their totals. Only {@link
 * #at} may be called without the cache's lock.
 */
final class Segments<P extends Comparable<? super P>, T> {
  private final LongIndex<StoredSegment<P, T>> byPosition = new LongIndex<>();
  private final List<StoredSegment<P, T>> bySlot = new ArrayList<>();
  private final TreeSet<StoredSegment<P, T>> byDeadline =
      new TreeSet<>(
          Comparator.<StoredSegment<P, T>>comparingLong(segment -> segment.piece.deadline())
              .thenComparingLong(segment -> segment.piece.first()));

  /** Counts modulo 2^64, which is exact for disjoint segments unless they cover all of long. */
  private long span;

  private long items;
  private long weight;

  /** Returns the segment that holds a point. */
  @Nullable StoredSegment<P, T> at(long point) {
    StoredSegment<P, T> segment = byPosition.floor(point);
    return segment != null && segment.piece.last() >= point ? segment : null;
  }

  List<StoredSegment<P, T>> overlapping(Span range) {
    StoredSegment<P, T> head = at(range.first());
    return byPosition.between(head == null ? range.first() : head.piece.first(), range.last());
  }

  @Nullable StoredSegment<P, T> firstToExpire() {
    return byDeadline.isEmpty() ? null : byDeadline.first();
  }

  void add(StoredSegment<P, T> segment) {
    byPosition.add(segment.piece.first(), segment);
    segment.slot = bySlot.size();
    bySlot.add(segment);
    if (segment.piece.deadline() != QuantizedClock.NEVER) {
      byDeadline.add(segment);
    }
    count(segment, 1);
  }

  void remove(StoredSegment<P, T> segment) {
    byPosition.remove(segment.piece.first());
    StoredSegment<P, T> moved = bySlot.remove(bySlot.size() - 1);
    if (moved != segment) {
      moved.slot = segment.slot;
      bySlot.set(moved.slot, moved);
    }
    if (segment.piece.deadline() != QuantizedClock.NEVER) {
      byDeadline.remove(segment);
    }
    count(segment, -1);
  }

  private void count(StoredSegment<P, T> segment, int sign) {
    span += sign * (segment.piece.last() - segment.piece.first() + 1);
    items += (long) sign * segment.items();
    weight += sign * segment.weight();
  }

  Usage usage() {
    long points = span > 0 || bySlot.isEmpty() ? span : Long.MAX_VALUE;
    return new Usage(bySlot.size(), points, items, weight);
  }

  /** Draws segments other than a spared one, or returns them all if there are no more than that. */
  List<StoredSegment<P, T>> sample(int size, @Nullable StoredSegment<P, T> spared) {
    int candidates = bySlot.size() - (spared == null ? 0 : 1);
    List<StoredSegment<P, T>> sample = new ArrayList<>(Math.min(size, candidates));
    for (int i = 0; i < Math.min(size, candidates); i++) {
      int slot = candidates <= size ? i : ThreadLocalRandom.current().nextInt(candidates);
      sample.add(bySlot.get(spared != null && slot >= spared.slot ? slot + 1 : slot));
    }
    return sample;
  }
}
