package dev.escapement.range.visited.internal;

import dev.escapement.range.internal.Span;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Finds segments by key and position. Only {@link #at} may be called without the cache's lock. */
@SuppressWarnings("unchecked") // The map holds only segments of these types, and indexes of them.
final class SegmentIndex<P extends Comparable<? super P>, T> {
  /*
   * A series is in the map just while it has a segment. Among thousands, each reference that a hit
   * follows misses the processor's cache, so a sole segment stands there itself. From the second on,
   * a LongIndex does.
   */
  private final Map<Object, Object> byKey = new ConcurrentHashMap<>();

  /** Returns the segment that holds a point. */
  @Nullable StoredSegment<P, T> at(Object key, long point) {
    Object series = byKey.get(key);
    StoredSegment<P, T> segment =
        (StoredSegment<P, T>) (series instanceof LongIndex<?> index ? index.floor(point) : series);
    return segment != null && segment.piece.first() <= point && point <= segment.piece.last()
        ? segment
        : null;
  }

  List<StoredSegment<P, T>> overlapping(Object key, Span range) {
    Object series = byKey.get(key);
    if (series instanceof LongIndex<?> index) {
      StoredSegment<P, T> head = at(key, range.first());
      return (List<StoredSegment<P, T>>)
          index.between(head == null ? range.first() : head.piece.first(), range.last());
    }
    StoredSegment<P, T> sole = (StoredSegment<P, T>) series;
    return sole != null && sole.piece.span().overlaps(range) ? List.of(sole) : List.of();
  }

  Set<Object> keys() {
    return Set.copyOf(byKey.keySet());
  }

  void add(StoredSegment<P, T> segment) {
    Object series = byKey.putIfAbsent(segment.key, segment);
    if (series instanceof StoredSegment<?, ?> sole) {
      LongIndex<Object> index = new LongIndex<>();
      index.add(sole.piece.first(), sole);
      index.add(segment.piece.first(), segment);
      byKey.put(segment.key, index);
    } else if (series != null) {
      ((LongIndex<Object>) series).add(segment.piece.first(), segment);
    }
  }

  void remove(StoredSegment<P, T> segment) {
    if (byKey.get(segment.key) instanceof LongIndex<?> index) {
      index.remove(segment.piece.first());
      Object sole = index.soleValue();
      if (sole != null) {
        byKey.put(segment.key, sole);
      }
    } else {
      byKey.remove(segment.key);
    }
  }

  void clear() {
    byKey.clear();
  }
}
