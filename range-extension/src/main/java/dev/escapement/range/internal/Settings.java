package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeSource;
import java.time.Duration;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** The options that the builders share, checked as they are set. A cache copies them out. */
public final class Settings<P extends Comparable<? super P>, T> {
  static final int DEFAULT_MAX_FETCHES = 8;

  final RangeSource<P, T> source;
  final Domain<P> domain;
  @Nullable Duration lifetime;
  @Nullable Supplier<? extends P> recentEdge;
  @Nullable RangeCacheListener<P> listener;
  @Nullable QuantizedClock clock;
  @Nullable ToIntFunction<? super T> weigher;
  long maxRequestSpan = 10_000_000;
  int maxFetches = DEFAULT_MAX_FETCHES;
  long joinWithin;

  public Settings(RangeSource<P, T> source, Domain<P> domain) {
    this.source = requireNonNull(source, "source");
    this.domain = requireNonNull(domain, "domain");
  }

  public static long positive(String option, long value) {
    if (value < 1) {
      throw new IllegalArgumentException(option + " must be positive, but was " + value);
    }
    return value;
  }

  public void expireAfterWrite(Duration lifetime) {
    this.lifetime = Checks.positive("expireAfterWrite", lifetime);
  }

  public void recentEdge(Supplier<? extends P> edge) {
    this.recentEdge = requireNonNull(edge, "recentEdge");
  }

  public void maxRequestSpan(long points) {
    this.maxRequestSpan = positive("maxRequestSpan", points);
  }

  public void maxFetchesPerRequest(int fetches) {
    this.maxFetches = (int) positive("maxFetchesPerRequest", fetches);
  }

  public void joinGapsWithin(long points) {
    this.joinWithin = Checks.notNegative("joinGapsWithin", points);
  }

  public void listener(RangeCacheListener<P> listener) {
    this.listener = requireNonNull(listener, "listener");
  }

  public void clock(QuantizedClock clock) {
    this.clock = requireNonNull(clock, "clock");
  }

  public void weigher(ToIntFunction<? super T> weigher) {
    this.weigher = requireNonNull(weigher, "weigher");
  }
}
