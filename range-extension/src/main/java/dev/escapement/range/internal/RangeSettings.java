package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The options of all range caches. A builder checks and writes them, and a cache reads a copy. */
public final class RangeSettings<P extends Comparable<? super P>> implements Cloneable {
  static final int DEFAULT_MAX_FETCHES = 8;

  public final Domain<P> domain;
  public @Nullable Duration lifetime;
  public RecentEdge<P> edge;
  public @Nullable RangeCacheListener<P> listener;
  public @Nullable QuantizedClock clock;
  public @Nullable Executor executor;
  public @Nullable Duration fetchTimeout;
  public long maxRequestSpan = 10_000_000;
  public long maxFetchSpan = Long.MAX_VALUE;
  public int maxFetchesPerRequest = DEFAULT_MAX_FETCHES;
  public int maxConcurrentFetches = Integer.MAX_VALUE;
  public long joinWithin;
  public boolean paged;
  public @Nullable RemoteTier tier;
  public String nameInTier = "";
  public Duration maxStaleness = Duration.ofSeconds(5);

  public RangeSettings(Domain<P> domain) {
    this.domain = requireNonNull(domain, "domain");
    this.edge = new RecentEdge<>(domain, null, null, null);
  }

  public void recentEdge(Supplier<? extends P> start) {
    edge = new RecentEdge<>(domain, requireNonNull(start, "recentEdge"), null, null);
  }

  @SuppressWarnings("unchecked")
  RangeSettings<P> copy() {
    try {
      return (RangeSettings<P>) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }
}
