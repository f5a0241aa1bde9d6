package dev.escapement.range.internal;

import dev.escapement.internal.core.Membership;
import dev.escapement.internal.sizing.CacheSummary;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Where a cache keeps its pieces: all that differs between the window and the visited places. */
public interface PieceStore<T> {
  /** The key of the one series in a cache without keys. */
  String SOLE_KEY = "";

  /**
   * Returns just the items of a span if all are here and alive. It runs without the lock, and may
   * return null when in doubt.
   */
  @Nullable Piece<T> hit(Object key, Span span);

  /** Under the lock, returns the live parts within a span: ascending, in a list of the caller's. */
  List<Piece<T>> collect(Object key, Span span);

  /** Under the lock, returns a series' live pieces, ascending. That counts as no use. */
  default List<Piece<T>> held(Object key) {
    return collect(key, Span.ALL);
  }

  /** Under the lock, offers a piece that overlaps no live one. Room is made outside its request. */
  void put(Object key, Piece<T> piece, Span request);

  /** Under the lock, forgets a span. */
  void remove(Object key, Span span);

  /** Under the lock, forgets everything. */
  default void clear() {
    remove(SOLE_KEY, Span.ALL);
  }

  /** Under the lock, returns the number of items. */
  long items();

  /** Returns the keys that have a piece. */
  default Set<Object> keys() {
    return Set.of(SOLE_KEY);
  }

  /** Under the lock, says whether a series has an item in a piece that begins after a point. */
  default boolean hasItemsAfter(Object key, long point) {
    return false;
  }

  /** Under the lock, returns the parts within a span that may stand in for a source that fails. */
  default List<Piece<T>> fallback(Object key, Span span) {
    return List.of();
  }

  /** Returns what gives the weight of an item, or null if each weighs 1. */
  default @Nullable ToIntFunction<? super T> weigher() {
    return null;
  }

  /** Returns the cache's part of its manager's report. */
  default CacheSummary summary(Membership membership, long items, CacheSummary.Activity activity) {
    return new CacheSummary(
        membership.name,
        CacheSummary.BoundKind.EXEMPT,
        Long.MAX_VALUE,
        items,
        items,
        0,
        activity,
        false);
  }

  /** Without the lock, hears of a request that {@link #hit} answered. */
  default void afterHit(Span request) {}

  /**
   * Without the lock, hears of any other request of which the source had a part, and returns when
   * its caller may go on.
   */
  default CompletableFuture<Void> afterRead(Span request) {
    return CompletableFuture.completedFuture(null);
  }

  /** Without the lock, ends the background work. It is called once, and no put follows. */
  void close();
}
