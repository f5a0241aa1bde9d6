package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Background;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One call of the source, for all the gaps of one request. */
final class Flight<T> {
  /*
   * The thread that ends the call writes the outcome, and publishes it by completing `landed`, which
   * never fails. `claims` and `relay` are written under the cache's lock.
   */

  /** A gap that others may wait for, and that is stored unless the claim is revoked meanwhile. */
  record Claim<T>(Span span, Flight<T> flight) {}

  final List<Claim<T>> claims = new ArrayList<>();
  final CompletableFuture<Void> landed = new CompletableFuture<>();

  /** The least span that encloses all gaps. */
  final Span hull;

  /** The reference clock's reading before the source was asked. */
  final long start;

  /** The thread that is inside the source's blocking call, or about to be. */
  volatile @Nullable Thread thread;

  List<Piece<T>> pieces = List.of();
  @Nullable Throwable failure;

  /** Whether the failure came from an interrupt of the owner, and so says nothing to others. */
  boolean abandoned;

  private @Nullable CompletableFuture<Void> relay;

  Flight(List<Span> gaps, long start) {
    this.hull = gaps.get(0).hull(gaps.get(gaps.size() - 1));
    this.start = start;
    gaps.forEach(gap -> claims.add(new Claim<>(gap, this)));
  }

  /**
   * As {@link #landed}, but on another thread, so that what asynchronous callers do next holds up
   * neither the request that owns this flight nor the window's writer.
   */
  CompletableFuture<Void> relayed() {
    if (relay == null) {
      relay = landed.thenRunAsync(() -> {}, Background::execute);
    }
    return relay;
  }
}
