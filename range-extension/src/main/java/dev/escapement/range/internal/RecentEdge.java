package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.Domain;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Where data is still arriving, as a cache's options say. */
final class RecentEdge {
  private RecentEdge() {}

  /** Returns the points that are final now, or null if there are none. This runs user code. */
  static <P extends Comparable<? super P>> @Nullable Span settled(
      RangeOptions<P, Domain<P>, ?> options) {
    return options.edgeStart == null
        ? Span.ALL
        : Span.before(
            requireNonNull(options.edgeStart.get(), "recentEdge must not give null"),
            options.domain);
  }

  /** Says whether a span ends among points that are kept for the edge's lifetime. */
  static boolean isLive(RangeOptions<?, ?, ?> options, Span span, @Nullable Span settled) {
    return options.edgeLifetime != null && (settled == null || span.last() > settled.last());
  }

  /** Adds to a span the points that a poll of "until now" will ask for within one lifetime. */
  static <P extends Comparable<? super P>> Span withPointsAhead(
      RangeOptions<P, Domain<P>, ?> options, Span span) {
    long ahead =
        options.pointsAhead == null
            ? within(options.edgeLifetime, span, options.domain)
            : options.pointsAhead;
    return new Span(span.first(), Saturating.add(span.last(), ahead))
        .intersection(Span.of(options.domain));
  }

  @SuppressWarnings("unchecked") // The points are instants.
  private static <P extends Comparable<? super P>> long within(
      @Nullable Duration lifetime, Span span, Domain<P> domain) {
    if (lifetime == null
        || !(domain.pointAt(span.last()) instanceof Instant last)
        || Saturating.between(last, Instant.MAX).compareTo(lifetime) < 0) {
      return 0;
    }
    return new Span(span.last(), domain.indexOf((P) last.plus(lifetime).minusNanos(1))).count();
  }
}
