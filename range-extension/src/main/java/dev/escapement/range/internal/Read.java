package dev.escapement.range.internal;

import dev.escapement.range.CacheInteraction;
import dev.escapement.range.internal.Flight.Claim;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One attempt at a span: what was stored, what others are fetching, and the flight for the rest.
 *
 * @param othersLanded completes when all shared claims have their outcome
 */
record Read<T>(
    Span span,
    List<Piece<T>> stored,
    List<Claim<T>> shared,
    CompletableFuture<Void> othersLanded,
    @Nullable Flight<T> own) {

  CacheInteraction interaction() {
    if (own == null && shared.isEmpty()) {
      return CacheInteraction.FULL_HIT;
    }
    return stored.isEmpty() ? CacheInteraction.MISS : CacheInteraction.PARTIAL_HIT;
  }

  /** Completes when all flights have landed, or this read's own has failed. */
  CompletableFuture<Void> landed() {
    Flight<T> flight = own;
    return flight == null
        ? othersLanded
        : flight.landed.thenCompose(done -> flight.failure == null ? othersLanded : flight.landed);
  }

  /**
   * Returns the failure that this read would have met alone, if any. A shared flight that reached
   * beyond the span may have failed for a point that this caller never asked for.
   */
  @Nullable Throwable failure() {
    if (own != null && own.failure != null) {
      return own.failure;
    }
    for (Claim<T> claim : shared) {
      Flight<T> flight = claim.flight();
      if (flight.failure != null && !flight.abandoned && span.encloses(flight.hull)) {
        return flight.failure;
      }
    }
    return null;
  }

  boolean lostASharedFlight() {
    return shared.stream().anyMatch(claim -> claim.flight().failure != null);
  }

  /** Returns all pieces in order. Each point comes from one place: the store, or its one claim. */
  List<Piece<T>> pieces() {
    List<Piece<T>> pieces = new ArrayList<>(stored);
    List<Claim<T>> claims = new ArrayList<>(shared);
    if (own != null) {
      claims.addAll(own.claims);
    }
    for (Claim<T> claim : claims) {
      pieces.addAll(Piece.within(claim.flight().pieces, claim.span().intersection(span)));
    }
    pieces.sort(Piece.ASCENDING);
    return pieces;
  }
}
