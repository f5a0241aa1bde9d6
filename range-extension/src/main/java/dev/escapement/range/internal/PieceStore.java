package dev.escapement.range.internal;

import java.util.List;
import java.util.concurrent.CompletableFuture;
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

  /** Under the lock, offers a piece that overlaps no live one. Room is made outside its request. */
  void put(Object key, Piece<T> piece, Span request);

  /** Under the lock, forgets a span. */
  void remove(Object key, Span span);

  /** Under the lock, forgets everything. */
  void clear();

  /** Under the lock, returns the number of items. */
  long items();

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
