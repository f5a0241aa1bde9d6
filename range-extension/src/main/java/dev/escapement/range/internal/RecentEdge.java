package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.Domain;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Where data is still arriving.
 *
 * @param start gives a value of the first point that is not final; null if all are
 * @param lifetime how long such points are kept; null if they are not
 * @param pointsAhead how far a fetch of them reaches beyond its request; null for the default
 */
public record RecentEdge<P extends Comparable<? super P>>(
    Domain<P> domain,
    @Nullable Supplier<? extends P> start,
    @Nullable Duration lifetime,
    @Nullable Long pointsAhead) {

  /** Returns the points that are final now, or null if there are none. This runs user code. */
  @Nullable Span settled() {
    return start == null
        ? Span.ALL
        : Span.before(requireNonNull(start.get(), "recentEdge must not give null"), domain);
  }

  /** Says whether a span ends among points that are kept for the edge's lifetime. */
  boolean isLive(Span span, @Nullable Span settled) {
    return lifetime != null && (settled == null || span.last() > settled.last());
  }

  /** Adds to a span the points that a poll of "until now" will ask for within one lifetime. */
  Span withPointsAhead(Span span) {
    long last =
        Saturating.add(span.last(), pointsAhead == null ? inOneLifetime(span) : pointsAhead);
    return new Span(span.first(), last).intersection(Span.of(domain));
  }

  @SuppressWarnings("unchecked") // The points are instants.
  private long inOneLifetime(Span span) {
    if (lifetime == null
        || !(domain.pointAt(span.last()) instanceof Instant last)
        || Saturating.between(last, Instant.MAX).compareTo(lifetime) < 0) {
      return 0;
    }
    return new Span(span.last(), domain.indexOf((P) last.plus(lifetime).minusNanos(1))).count();
  }
}
