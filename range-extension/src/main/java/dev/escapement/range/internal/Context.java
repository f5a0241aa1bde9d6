package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.Domain;

/** What all the parts of one cache share. */
public record Context<P extends Comparable<? super P>>(
    Domain<P> domain,
    QuantizedClock clock,
    boolean ownsClock,
    CacheLock lock,
    Diagnostics<P> diagnostics,
    long maxRequestSpan) {

  /** Starts a clock if the settings name none. {@link CacheCore#close} stops it. */
  public static <P extends Comparable<? super P>> Context<P> open(Settings<P, ?> settings) {
    QuantizedClock given = settings.clock;
    CacheLock lock = new CacheLock();
    return new Context<>(
        settings.domain,
        given == null ? QuantizedClock.builder().build() : given,
        given == null,
        lock,
        new Diagnostics<>(settings.listener, settings.domain, lock),
        settings.maxRequestSpan);
  }

  public boolean hasExpired(Piece<?> piece) {
    return clock.hasPassed(piece.deadline());
  }
}
