package dev.escapement.range.visited;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeSource;
import dev.escapement.range.internal.CacheCore;
import dev.escapement.range.internal.Context;
import dev.escapement.range.internal.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;

/**
 * Keeps the ranges that were asked for as independent segments, and fetches only the gaps between
 * them. It suits readers that jump and come back, and many readers at once.
 *
 * <p>A request stores and evicts before it returns, so this cache is always idle, and every {@link
 * dev.escapement.range.Consistency} means the same.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public final class VisitedPlacesCache<P extends Comparable<? super P>, T>
    implements RangeCache<P, T> {
  private final SegmentStore<P, T> store;
  private final CacheCore<P, T> core;

  private VisitedPlacesCache(Builder<P, T> builder) {
    Context<P> context = Context.open(builder.settings);
    this.store =
        new SegmentStore<>(context, builder.limits(), builder.selector, builder.sampleSize);
    this.core = new CacheCore<>(builder.settings, context, store);
  }

  /** Returns a builder. With no limit or policy set, the cache keeps 1,000 segments. */
  public static <P extends Comparable<? super P>, T> Builder<P, T> builder(
      RangeSource<P, T> source, Domain<P> domain) {
    return new Builder<>(new Settings<>(source, domain));
  }

  @Override
  public RangeResult<P, T> get(Range<P> range) {
    return core.get(range);
  }

  @Override
  public CompletableFuture<RangeResult<P, T>> getAsync(Range<P> range) {
    return core.getAsync(range);
  }

  @Override
  public void invalidate(Range<P> range) {
    core.invalidate(range);
  }

  @Override
  public void invalidateAll() {
    core.invalidateAll();
  }

  @Override
  public RangeSource<P, T> asSource() {
    return core.asSource();
  }

  @Override
  public CompletableFuture<Void> whenIdle() {
    core.checkOpen();
    return CompletableFuture.completedFuture(null);
  }

  /** Returns how much the cache holds now. */
  public Usage usage() {
    core.checkOpen();
    return store.usage();
  }

  /** Returns the segments that the cache holds now, in ascending order. */
  public List<Segment<P>> segments() {
    core.checkOpen();
    return store.segments();
  }

  @Override
  public void close() {
    core.close();
  }

  /**
   * The options of a {@link VisitedPlacesCache}. All limits and policies hold at once. A fetched
   * range that breaks one by itself is returned but not stored.
   *
   * @param <P> the type of the points
   * @param <T> the type of the items
   */
  public static final class Builder<P extends Comparable<? super P>, T>
      implements RangeCache.Builder<P, Builder<P, T>> {
    private static final long DEFAULT_MAX_SEGMENTS = 1_000;

    private final Settings<P, T> settings;
    private final List<EvictionPolicy> policies = new ArrayList<>();
    private EvictionSelector<P> selector = EvictionSelector.lru();
    private long maxSegments = Long.MAX_VALUE;
    private long maxTotalSpan = Long.MAX_VALUE;
    private long maxWeight = Long.MAX_VALUE;
    private boolean limited;
    private int sampleSize = 16;
    private int mergeUpTo = 1_024;

    private Builder(Settings<P, T> settings) {
      this.settings = settings;
    }

    /** Limits the number of segments. */
    public Builder<P, T> maxSegments(int segments) {
      maxSegments = Settings.positive("maxSegments", segments);
      limited = true;
      return this;
    }

    /** Limits the number of points in all segments together. */
    public Builder<P, T> maxTotalSpan(long points) {
      maxTotalSpan = Settings.positive("maxTotalSpan", points);
      limited = true;
      return this;
    }

    /** Limits the weight of all segments together. Without a {@link #weigher}, an item weighs 1. */
    public Builder<P, T> maxWeight(long weight) {
      maxWeight = Settings.positive("maxWeight", weight);
      limited = true;
      return this;
    }

    /**
     * Sets what gives the weight of an item, zero or more, once when it is fetched. If it throws,
     * the request fails and nothing of that fetch is stored.
     */
    public Builder<P, T> weigher(ToIntFunction<? super T> weigher) {
      settings.weigher(weigher);
      return this;
    }

    /** Adds a limit of your own. */
    public Builder<P, T> addPolicy(EvictionPolicy policy) {
      policies.add(requireNonNull(policy, "policy"));
      limited = true;
      return this;
    }

    /** Sets what chooses the segment to evict. The default is {@link EvictionSelector#lru}. */
    public Builder<P, T> selector(EvictionSelector<P> selector) {
      this.selector = requireNonNull(selector, "selector");
      return this;
    }

    /** Sets how many random segments the selector chooses from. The default is 16. */
    public Builder<P, T> sampleSize(int segments) {
      sampleSize = (int) Settings.positive("sampleSize", segments);
      return this;
    }

    /**
     * Merges touching segments while they have at most this many items together; 0 never merges.
     * The default is 1,024. A merged segment never takes over a quarter of {@link #maxTotalSpan} or
     * {@link #maxWeight}, and never shortens a lifetime by over 1%.
     */
    public Builder<P, T> mergeUpTo(int items) {
      mergeUpTo = (int) Checks.notNegative("mergeUpTo", items);
      return this;
    }

    @Override
    public Builder<P, T> expireAfterWrite(Duration lifetime) {
      settings.expireAfterWrite(lifetime);
      return this;
    }

    @Override
    public Builder<P, T> recentEdge(Supplier<? extends P> edge) {
      settings.recentEdge(edge);
      return this;
    }

    @Override
    public Builder<P, T> maxRequestSpan(long points) {
      settings.maxRequestSpan(points);
      return this;
    }

    @Override
    public Builder<P, T> maxFetchesPerRequest(int fetches) {
      settings.maxFetchesPerRequest(fetches);
      return this;
    }

    @Override
    public Builder<P, T> joinGapsWithin(long points) {
      settings.joinGapsWithin(points);
      return this;
    }

    @Override
    public Builder<P, T> listener(RangeCacheListener<P> listener) {
      settings.listener(listener);
      return this;
    }

    @Override
    public Builder<P, T> clock(QuantizedClock clock) {
      settings.clock(clock);
      return this;
    }

    private Limits limits() {
      return new Limits(
          limited ? maxSegments : DEFAULT_MAX_SEGMENTS,
          maxTotalSpan,
          maxWeight,
          List.copyOf(policies),
          mergeUpTo);
    }

    /** Builds a cache, which the caller closes. */
    public VisitedPlacesCache<P, T> build() {
      return new VisitedPlacesCache<>(this);
    }
  }
}
