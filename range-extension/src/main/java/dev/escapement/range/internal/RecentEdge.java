package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.Domain;
import dev.escapement.range.Domains;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import org.jspecify.annotations.Nullable;

/** Where data is still arriving, as a cache's options say. */
final class RecentEdge {
  /** A row is committed a little after the time that it bears. */
  private static final Duration IN_FLIGHT = Duration.ofSeconds(5);

  /** A date or time without a zone is past only once it is so everywhere. */
  private static final ZoneOffset LAST_ZONE = ZoneOffset.ofHours(-12);

  private RecentEdge() {}

  /**
   * Returns the points of a series that are final now, or null if there are none. This runs user
   * code.
   */
  static <P extends Comparable<? super P>> @Nullable Span settled(
      RangeOptions<P, Domain<P>, ?> options, Object key, InstantSource clock) {
    P edge =
        options.edgeStart == null
            ? present(options.domain, clock)
            : requireNonNull(
                options.edgeStart.apply(SeriesKey.parts(key).key()), "an edge must not be null");
    return edge == null ? Span.ALL : Span.before(edge, options.domain);
  }

  /** Returns null unless the points are times. */
  @SuppressWarnings("unchecked") // The result has the type of the points.
  static <P extends Comparable<? super P>> @Nullable P present(
      Domain<P> domain, InstantSource clock) {
    Object point = domain.min();
    if (!(point instanceof Instant
        || point instanceof LocalDateTime
        || point instanceof LocalDate)) {
      return null;
    }
    Instant now = clock.instant().minus(IN_FLIGHT);
    LocalDateTime local = LocalDateTime.ofInstant(now, LAST_ZONE);
    return (P)
        (point instanceof Instant ? now : point instanceof LocalDate ? local.toLocalDate() : local);
  }

  static boolean isWhole(Domain<?> domain) {
    return domain.equals(Domains.longs()) || domain.equals(Domains.ints());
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

  @SuppressWarnings("unchecked") // A later time has the same type.
  private static <P extends Comparable<? super P>> long within(
      @Nullable Duration lifetime, Span span, Domain<P> domain) {
    if (lifetime == null
        || !(domain.pointAt(span.last()) instanceof Temporal last)
        || !last.isSupported(ChronoUnit.NANOS)) {
      return 0;
    }
    try {
      return new Span(span.last(), domain.indexOf((P) last.plus(lifetime.minusNanos(1)))).count();
    } catch (DateTimeException | ArithmeticException endOfTime) {
      return 0;
    }
  }
}
