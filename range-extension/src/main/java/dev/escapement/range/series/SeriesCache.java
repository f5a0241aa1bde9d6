package dev.escapement.range.series;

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
import dev.escapement.range.internal.Origin;
import dev.escapement.range.internal.Origin.KeyText;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.base.RangeOptions;
import dev.escapement.range.visited.EvictionSelector;
import dev.escapement.range.visited.Segment;
import dev.escapement.range.visited.internal.Limits;
import dev.escapement.range.visited.internal.SegmentStore;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Keeps ranges of many series, such as one for each symbol or device, under one bound. It is a
 * {@link dev.escapement.range.visited.VisitedPlacesCache} with keys: eviction takes segments from
 * any series, and a series without one takes no memory.
 *
 * <p>It is thread-safe. Keys must not change, and their {@code hashCode} and {@code equals} run
 * under a lock. Once it is closed, every method but {@link #close} and {@link #statistics} throws
 * {@link IllegalStateException}.
 *
 * @param <K> the type of the keys
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
@SuppressWarnings("unchecked") // Only keys of type K reach the store and the source.
public final class SeriesCache<K, P extends Comparable<? super P>, T> implements AutoCloseable {
  private final Range<P> everything;
  private final SegmentStore<P, T, Segment<P>> store;
  private final CacheCore<P, T> core;

  private SeriesCache(Builder<K, P, T> builder) {
    SeriesSource<K, P, T> source = builder.source;
    RangeContext<P> context = new RangeContext<>(builder.settings);
    this.everything = Range.closed(context.domain.min(), context.domain.max());
    this.store =
        new SegmentStore<>(
            context,
            builder.limits(),
            Segment::of,
            builder.selector::select,
            SegmentStore.SAMPLE_SIZE);
    this.core =
        new CacheCore<>(
            context,
            new Origin<P, T>(
                key -> OneSeries.of(source, (K) key),
                source::invalidateAll,
                builder.weigher,
                builder.keys),
            store);
  }

  /** Returns a builder. With no limit set, the cache keeps 1,000,000 items. */
  public static <K, P extends Comparable<? super P>, T> Builder<K, P, T> builder(
      SeriesSource<K, P, T> source, Domain<P> domain) {
    return new Builder<>(requireNonNull(source, "source"), new RangeOptions<>(domain));
  }

  /** As {@link RangeCache#get(Range)}, for one series. */
  public RangeResult<P, T> get(K key, Range<P> range) {
    return core.get(requireNonNull(key, "key"), range);
  }

  /** As {@link RangeCache#getAsync}, for one series. */
  public CompletableFuture<RangeResult<P, T>> getAsync(K key, Range<P> range) {
    return core.getAsync(requireNonNull(key, "key"), range);
  }

  /** As {@link RangeCache#invalidate}, for one series. */
  public void invalidate(K key, Range<P> range) {
    core.invalidate(requireNonNull(key, "key"), range);
  }

  /** Forgets all of one series. */
  public void invalidate(K key) {
    invalidate(key, everything);
  }

  /** Forgets all series. */
  public void invalidateAll() {
    core.invalidateAll();
  }

  /** Returns a copy of the keys that have a segment now. */
  public Set<K> keys() {
    core.checkOpen();
    return (Set<K>) store.keys();
  }

  /** Returns the segments that a series has now, in ascending order. */
  public List<Segment<P>> segments(K key) {
    core.checkOpen();
    return store.segments(requireNonNull(key, "key"));
  }

  /** Returns the statistics of all series together. */
  public RangeStatistics statistics() {
    return core.statistics();
  }

  /** As {@link RangeCache#asSource}, for one series, such as below a reader's sliding window. */
  public RangeSource<P, T> asSource(K key) {
    return core.asSource(requireNonNull(key, "key"), () -> invalidate(key));
  }

  /** As {@link RangeCache#close}. */
  @Override
  public void close() {
    core.close();
  }

  /**
   * The options of a {@link SeriesCache}. All limits hold at once, over all series together. A
   * fetched range that breaks one by itself is returned but not stored.
   *
   * @param <K> the type of the keys
   * @param <P> the type of the points
   * @param <T> the type of the items
   */
  public static final class Builder<K, P extends Comparable<? super P>, T>
      extends RangeCacheBuilder<P, Builder<K, P, T>> {
    private static final long DEFAULT_MAX_ITEMS = 1_000_000;
    private static final long NONE = Long.MAX_VALUE;

    private final SeriesSource<K, P, T> source;
    private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
    private EvictionSelector<P> selector = EvictionSelector.lru();
    private @Nullable ToIntFunction<? super T> weigher;
    private KeyText keys = KeyTexts.BUILT_IN;
    private long maxItems = NONE;
    private long maxWeight = NONE;
    private long maxSegments = NONE;
    private boolean limited;

    private Builder(
        SeriesSource<K, P, T> source, RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings) {
      super(settings);
      this.source = source;
      this.settings = settings;
    }

    /** Limits the number of items. A segment without any counts as one. */
    public Builder<K, P, T> maxItems(long items) {
      maxItems = Checks.positive("maxItems", items);
      limited = true;
      return this;
    }

    /** Limits the weight of all segments. Without a {@link #weigher}, an item weighs 1. */
    public Builder<K, P, T> maxWeight(long weight) {
      maxWeight = Checks.positive("maxWeight", weight);
      limited = true;
      return this;
    }

    /** Limits the number of segments, which matters where many are small or empty. */
    public Builder<K, P, T> maxSegments(int segments) {
      maxSegments = Checks.positive("maxSegments", segments);
      limited = true;
      return this;
    }

    /**
     * Sets what gives the weight of an item, zero or more, once when it is fetched. If it throws,
     * the request fails and nothing of that answer is stored.
     */
    public Builder<K, P, T> weigher(ToIntFunction<? super T> weigher) {
      this.weigher = requireNonNull(weigher, "weigher");
      return this;
    }

    /** Sets what chooses the segment to evict. The default is {@link EvictionSelector#lru}. */
    public Builder<K, P, T> selector(EvictionSelector<P> selector) {
      this.selector = requireNonNull(selector, "selector");
      return this;
    }

    /**
     * Sets how a key is written in an invalidation through the {@link #remoteTier}, and read on
     * other nodes. A {@code String}, {@code Integer}, {@code Long} or {@code UUID} needs none.
     */
    public Builder<K, P, T> keysAsText(
        Function<? super K, String> toText, Function<String, ? extends K> toKey) {
      keys = KeyTexts.<K>of(requireNonNull(toText, "toText"), requireNonNull(toKey, "toKey"));
      return this;
    }

    private Limits limits() {
      return new Limits(
          maxSegments,
          NONE,
          limited ? maxItems : DEFAULT_MAX_ITEMS,
          maxWeight,
          totals -> false,
          Limits.MERGE_UP_TO);
    }

    /** Builds a cache, which the caller closes. */
    public SeriesCache<K, P, T> build() {
      return new SeriesCache<>(this);
    }
  }
}
