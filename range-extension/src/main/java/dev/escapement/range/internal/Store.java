package dev.escapement.range.internal;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Where a cache keeps its pieces: all that differs between the window and the visited places. */
public interface Store<T> {
  /**
   * Returns just the items of a span if all are here and alive. It runs without the lock, and may
   * return null when in doubt.
   */
  @Nullable Piece<T> hit(Span span);

  /** Under the lock, returns the live parts within a span: ascending, in a list of the caller's. */
  List<Piece<T>> collect(Span span);

  /** Under the lock, offers a piece that overlaps no live one. */
  void put(Piece<T> piece);

  /** Under the lock, forgets a span. */
  void remove(Span span);

  /** Without the lock, hears of a request that {@link #hit} answered. */
  default void afterHit(Span request) {}

  /** Without the lock, hears of any other answer, and returns when its caller may go on. */
  default CompletableFuture<Void> afterRead(Span request) {
    return CompletableFuture.completedFuture(null);
  }

  /** Without the lock, ends the background work. It is called once, and no put follows. */
  void close();
}
