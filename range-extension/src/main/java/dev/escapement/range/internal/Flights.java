package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Flight.Claim;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Knows which gaps are being fetched, and decides which answers may be stored. */
final class Flights<T> {
  /*
   * Everything here runs under the cache's lock. A point is stored and alive, or claimed by one
   * flight, or neither. So a request finds each point in one place, and an answer overlaps nothing
   * that is stored. An invalidation revokes the claims that it overlaps: their flights still answer
   * the requests that were waiting, but store nothing there, and no later request finds them.
   */
  private final TreeMap<Long, Claim<T>> claims = new TreeMap<>();
  private final Context<?> context;
  private final Store<T> store;
  private final @Nullable Duration lifetime;

  Flights(Context<?> context, Store<T> store, @Nullable Duration lifetime) {
    this.context = context;
    this.store = store;
    this.lifetime = lifetime;
  }

  /**
   * Divides a span, and claims its gaps. The caller must see to it that the read's own flight
   * lands.
   *
   * @param skip a part to leave unfetched
   * @param blocking whether this thread will fetch and wait
   */
  Read<T> begin(Span span, @Nullable Span skip, boolean blocking) {
    List<Piece<T>> stored = store.collect(span);
    List<Span> covered = new ArrayList<>();
    stored.forEach(piece -> covered.add(piece.span()));
    if (skip != null && skip.overlaps(span)) {
      covered.add(skip);
    }
    List<Claim<T>> shared = new ArrayList<>();
    List<CompletableFuture<Void>> landings = new ArrayList<>();
    for (Claim<T> claim : overlapping(span)) {
      if (hasOutlivedItsItems(claim.flight())) {
        claims.remove(claim.span().first());
        continue;
      }
      if (blocking && claim.flight().thread == Thread.currentThread()) {
        throw new IllegalStateException(
            "a source or listener must not ask its cache for a range that it is fetching, but asked for "
                + span.toRange(context.domain()));
      }
      shared.add(claim);
      covered.add(claim.span());
      landings.add(blocking ? claim.flight().landed : claim.flight().relayed());
      context.diagnostics().report(RangeEvent.FETCH_SHARED, claim.span().intersection(span));
    }
    CompletableFuture<Void> othersLanded =
        CompletableFuture.allOf(landings.toArray(new CompletableFuture<?>[0]));
    return new Read<>(span, stored, shared, othersLanded, claim(Gaps.in(span, covered), blocking));
  }

  private boolean hasOutlivedItsItems(Flight<T> flight) {
    return lifetime != null
        && context
            .clock()
            .hasPassed(Saturating.add(flight.start, context.clock().reference().toUnits(lifetime)));
  }

  private @Nullable Flight<T> claim(List<Span> gaps, boolean blocking) {
    if (gaps.isEmpty()) {
      return null;
    }
    Flight<T> flight = new Flight<>(gaps, context.clock().reference().now());
    flight.thread = blocking ? Thread.currentThread() : null;
    flight.claims.forEach(claim -> claims.put(claim.span().first(), claim));
    return flight;
  }

  /** Ends a flight's claims, and stores what it brought for those that still stand. */
  void land(Flight<T> flight) {
    List<Claim<T>> standing = new ArrayList<>();
    for (Claim<T> claim : flight.claims) {
      if (claims.remove(claim.span().first(), claim)) {
        standing.add(claim);
      } else {
        Piece.within(flight.pieces, claim.span()).forEach(this::reportNotStored);
      }
    }
    for (Claim<T> claim : standing) {
      for (Piece<T> piece : Piece.within(flight.pieces, claim.span())) {
        if (piece.isProvisional() || context.hasExpired(piece)) {
          reportNotStored(piece);
        } else {
          store.put(piece.compact());
        }
      }
    }
  }

  private void reportNotStored(Piece<T> piece) {
    context.diagnostics().report(RangeEvent.NOT_STORED, piece.span());
  }

  /** Forgets what is stored or being fetched within a span. */
  void forget(Span span) {
    overlapping(span).forEach(claim -> claims.remove(claim.span().first()));
    store.remove(span);
  }

  private List<Claim<T>> overlapping(Span span) {
    Map.Entry<Long, Claim<T>> before = claims.floorEntry(span.first());
    long from =
        before != null && before.getValue().span().overlaps(span) ? before.getKey() : span.first();
    return new ArrayList<>(claims.subMap(from, true, span.last(), true).values());
  }
}
