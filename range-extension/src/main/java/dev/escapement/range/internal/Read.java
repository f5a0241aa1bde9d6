package dev.escapement.range.internal;

import dev.escapement.range.CacheInteraction;
import dev.escapement.range.internal.Fetch.State;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One attempt at a span: what was stored, and the fetch from which each other point will come. */
public final class Read<T> {
  /*
   * It is filled and counted down under the cache's lock. Completing `over`, which never fails,
   * publishes it to its caller.
   */
  final WantedSpan demand;
  public final CompletableFuture<Void> over = new CompletableFuture<>();
  final Map<Fetch<T>, List<Span>> parts = new LinkedHashMap<>();

  /** The fetches that were made for this read, and that its caller must start. */
  final List<Fetch<T>> own = new ArrayList<>();

  private final List<Piece<T>> stored;
  private int ended;
  private int ownEnded;
  private @Nullable Throwable ownFailure;

  Read(WantedSpan demand, List<Piece<T>> stored) {

    this.demand = demand;
    this.stored = stored;
  }

  @SuppressWarnings("ReferenceEquality") // Equal demands are still those of different callers.
  boolean owns(Fetch<T> fetch) {
    return fetch.demand == demand;
  }

  /** Says whether the read is over now: all its fetches have ended, or its own have and failed. */
  boolean isOverAfter(Fetch<T> fetch) {
    if (owns(fetch)) {
      ownEnded++;
      ownFailure = ownFailure == null ? fetch.failure : ownFailure;
    }
    return ++ended == parts.size() || (ownFailure != null && ownEnded == own.size());
  }

  CacheInteraction interaction() {
    if (parts.isEmpty()) {
      return CacheInteraction.FULL_HIT;
    }
    return stored.isEmpty() ? CacheInteraction.MISS : CacheInteraction.PARTIAL_HIT;
  }

  public @Nullable Throwable ownFailure() {
    return ownFailure;
  }

  /**
   * Returns the failure that this read would have met alone, if any. A shared fetch that reached
   * beyond the span may have failed for a point that this caller never asked for.
   */
  @Nullable Throwable failure() {
    if (ownFailure != null) {
      return ownFailure;
    }
    for (Fetch<T> fetch : parts.keySet()) {
      if (fetch.state == State.FAILED && sharesFailureOf(fetch)) {
        return fetch.failure;
      }
    }
    return null;
  }

  boolean sharesFailureOf(Fetch<T> fetch) {
    return !fetch.demand.isPrefetch() && demand.span().encloses(fetch.needed);
  }

  public boolean lostAFetch() {
    for (Fetch<T> fetch : parts.keySet()) {
      // The tier may lack what a loader's fetch has asked for beyond its own request.
      if (fetch.state != State.ANSWERED
          || (fetch.isPrivate && !owns(fetch))
          || (demand.terms().query() != null
              && !Spans.without(parts.get(fetch), Piece.spans(fetch.pieces)).isEmpty())) {
        return true;
      }
    }
    return false;
  }

  /**
   * Says whether a fetch that began before a time brought items whose lifetime had ended by then. A
   * loader's edge that is never kept counts too: nothing invalidates it when the caller adds an
   * item.
   */
  boolean hasItemsDeadSince(long time) {
    for (Map.Entry<Fetch<T>, List<Span>> part : parts.entrySet()) {
      for (Piece<T> piece : part.getKey().pieces) {
        if (part.getKey().start < time
            && (!piece.isProvisional() || demand.terms().query() != null)
            && piece.deadline() <= time
            && piece.span().overlapsAny(part.getValue())) {
          return true;
        }
      }
    }
    return false;
  }

  /** Under the lock, says whether a part of a span is still to come. */
  public boolean awaits(Span span) {
    return parts.entrySet().stream()
        .anyMatch(part -> !part.getKey().hasEnded() && span.overlapsAny(part.getValue()));
  }

  /** Returns all pieces in order. Each point comes from one place: the store, or its one fetch. */
  List<Piece<T>> pieces() {
    List<Piece<T>> pieces = new ArrayList<>(stored);
    parts.forEach(
        (fetch, spans) -> spans.forEach(span -> pieces.addAll(Piece.within(fetch.pieces, span))));
    pieces.sort(Piece.ASCENDING);
    return pieces;
  }
}
