package dev.escapement.range.internal.base;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The options of all range caches, as a builder checks and writes them.
 *
 * @param <D> the type of the domain
 * @param <L> the type of the listener
 */
public class RangeOptions<P, D, L> implements Cloneable {
  public static final int DEFAULT_MAX_FETCHES = 8;

  public final D domain;
  public @Nullable L listener;

  /** Gives a value of the first point that is not final; null if all are. */
  public @Nullable Supplier<? extends P> edgeStart;

  /** How long such points are kept; null if they are not. */
  public @Nullable Duration edgeLifetime;

  /** How far a fetch of them reaches beyond its request; null for the default. */
  public @Nullable Long pointsAhead;

  public @Nullable Duration lifetime;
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

  public RangeOptions(D domain) {
    this.domain = requireNonNull(domain, "domain");
  }

  public void edge(Supplier<? extends P> start, @Nullable Duration lifetime, @Nullable Long ahead) {
    edgeStart = start;
    edgeLifetime = lifetime;
    pointsAhead = ahead;
  }

  /** Returns the options as they are now, for a cache to read. */
  @SuppressWarnings("unchecked")
  public RangeOptions<P, D, L> copy() {
    try {
      return (RangeOptions<P, D, L>) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }
}
