package dev.escapement.range.visited;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.RangeCacheBuilder;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeStatistics;
import dev.escapement.range.internal.CacheCore;
import dev.escapement.range.internal.ItemSources;
import dev.escapement.range.internal.PieceStore;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.base.RangeOptions;
import dev.escapement.range.visited.internal.Limits;
import dev.escapement.range.visited.internal.SegmentStore;
import dev.escapement.range.visited.internal.SegmentTotals;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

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
  private final SegmentStore<P, T, Segment<P>> store;
  private final CacheCore<P, T> core;

  private VisitedPlacesCache(Builder<P, T> builder) {
    RangeContext<P> context = new RangeContext<>(builder.settings);
    this.store = new SegmentStore<>(context, builder.limits, Segment::of, builder.selector);
    this.core = new CacheCore<>(context, ItemSources.of(builder.source), store);
  }

  /** Returns a builder. With no limit or policy set, the cache keeps 1,000 segments. */
  public static <P extends Comparable<? super P>, T> Builder<P, T> builder(
      RangeSource<P, T> source, Domain<P> domain) {
    return new Builder<>(requireNonNull(source, "source"), new RangeOptions<>(domain));
  }

  @Override
  public RangeResult<P, T> get(Range<P> range) {
    return core.get(PieceStore.SOLE_KEY, range);
  }

  @Override
  public CompletableFuture<RangeResult<P, T>> getAsync(Range<P> range) {
    return core.getAsync(PieceStore.SOLE_KEY, range);
  }

  @Override
  public void invalidate(Range<P> range) {
    core.invalidate(PieceStore.SOLE_KEY, range);
  }

  @Override
  public void invalidateAll() {
    core.invalidateAll();
  }

  @Override
  public RangeStatistics statistics() {
    return core.statistics();
  }

  @Override
  public RangeSource<P, T> asSource() {
    return core.asSource(PieceStore.SOLE_KEY, core::invalidateAll);
  }

  @Override
  public CompletableFuture<Void> whenIdle() {
    core.checkOpen();
    return CompletableFuture.completedFuture(null);
  }

  /** Returns how much the cache holds now. */
  public Usage usage() {
    core.checkOpen();
    return usageOf(store.totals());
  }

  private static Usage usageOf(SegmentTotals totals) {
    return new Usage(totals.segments(), totals.span(), totals.items(), totals.weight());
  }

  /** Returns the segments that the cache holds now, in ascending order. */
  public List<Segment<P>> segments() {
    core.checkOpen();
    return store.segments(PieceStore.SOLE_KEY);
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
      extends RangeCacheBuilder<P, Builder<P, T>> {

    private final RangeSource<P, T> source;
    private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
    private final Limits<T> limits = new Limits<>(1_000, Long.MAX_VALUE);
    private @Nullable Function<List<Segment<P>>, Segment<P>> selector;

    private Builder(
        RangeSource<P, T> source, RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings) {
      super(settings);
      this.source = source;
      this.settings = settings;
    }

    /** Limits the number of segments. */
    public Builder<P, T> maxSegments(int segments) {
      limits.maxSegments = Checks.positive("maxSegments", segments);

      return this;
    }

    /** Limits the number of points in all segments together. */
    public Builder<P, T> maxTotalSpan(long points) {
      limits.maxSpan = Checks.positive("maxTotalSpan", points);

      return this;
    }

    /** Limits the weight of all segments together. Without a {@link #weigher}, an item weighs 1. */
    public Builder<P, T> maxWeight(long weight) {
      limits.maxWeight = Checks.positive("maxWeight", weight);

      return this;
    }

    /**
     * Sets what gives the weight of an item, zero or more, once when it is fetched. If it throws,
     * the request fails and nothing of that answer is stored.
     */
    public Builder<P, T> weigher(ToIntFunction<? super T> weigher) {
      limits.weigher = requireNonNull(weigher, "weigher");
      return this;
    }

    /** Adds a limit of your own. */
    public Builder<P, T> addPolicy(EvictionPolicy policy) {
      requireNonNull(policy, "policy");
      limits.policies.add(totals -> policy.isExceeded(usageOf(totals)));

      return this;
    }

    /** Sets what chooses the segment to evict. The default is {@link EvictionSelector#lru}. */
    public Builder<P, T> selector(EvictionSelector<P> selector) {
      this.selector = requireNonNull(selector, "selector")::select;
      return this;
    }

    /** Sets how many random segments the selector chooses from. The default is 16. */
    public Builder<P, T> sampleSize(int segments) {
      limits.sampleSize = Checks.positive("sampleSize", segments);
      return this;
    }

    /**
     * Merges touching segments while they have at most this many items together; 0 never merges.
     * The default is 1,024. A merged segment never takes over a quarter of {@link #maxTotalSpan} or
     * {@link #maxWeight}, and never shortens a lifetime by over 1%.
     */
    public Builder<P, T> mergeUpTo(int items) {
      limits.mergeUpTo = (int) Checks.notNegative("mergeUpTo", items);
      return this;
    }

    /** Builds a cache, which the caller closes. */
    public VisitedPlacesCache<P, T> build() {
      return new VisitedPlacesCache<>(this);
    }
  }
}
