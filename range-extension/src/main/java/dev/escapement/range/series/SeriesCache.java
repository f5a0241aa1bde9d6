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
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.RangeStatistics;
import dev.escapement.range.internal.CacheCore;
import dev.escapement.range.internal.ItemSources;
import dev.escapement.range.internal.ItemSources.KeyText;
import dev.escapement.range.internal.Pages;
import dev.escapement.range.internal.Query;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Resolution;
import dev.escapement.range.internal.SeriesKey;
import dev.escapement.range.internal.base.RangeOptions;
import dev.escapement.range.visited.EvictionSelector;
import dev.escapement.range.visited.Segment;
import dev.escapement.range.visited.internal.Limits;
import dev.escapement.range.visited.internal.SegmentStore;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Keeps ranges of many series, such as one for each symbol or device, under one bound. It is a
 * {@link dev.escapement.range.visited.VisitedPlacesCache} with keys: eviction takes segments from
 * any series, and a series without one takes no memory.
 *
 * <p>It is built either on a source, which answers for closed ranges of points, or for items that
 * know their positions. Then each call brings a loader, and gets exactly what that would give for
 * any bounds. Results cannot be modified, and share their items with the cache.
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

  private final SegmentStore<P, T, Segment<P>> store;
  private final CacheCore<P, T> core;
  private final RangeContext<P> context;

  /** Null in a cache on a source. */
  private final @Nullable Resolution<P, T> resolution;

  private final boolean isView;
  private final boolean hasWeigher;

  private SeriesCache(Builder<K, P, T> builder) {
    SeriesSource<K, P, T> source = builder.source;
    this.context = new RangeContext<>(builder.settings);

    this.resolution = builder.resolution;
    this.isView = false;
    this.hasWeigher = builder.limits.weigher != null;
    this.store = new SegmentStore<>(context, builder.limits, Segment::of, builder.selector);
    this.core =
        new CacheCore<>(
            context,
            new ItemSources<P, T>(
                key -> OneSeries.of(source, (K) SeriesKey.parts(key).key()),
                source::invalidateAll,
                ItemSources.invalidates(source, SeriesSource.class),
                builder.keys,
                null),
            store);
  }

  private SeriesCache(SeriesCache<K, P, ?> finest, Resolution<P, T> resolution) {
    this.context = finest.context;

    this.store = (SegmentStore<P, T, Segment<P>>) finest.store;
    this.core = (CacheCore<P, T>) finest.core;
    this.resolution = core.register(resolution);
    this.isView = true;
    this.hasWeigher = false;
  }

  /**
   * Returns a builder of a cache whose calls bring their loaders. With no limit set, it keeps
   * 1,000,000 items.
   *
   * @param domain the bounds that loaders are given, such as {@code Domains.of(Instant.class)}
   * @param itemType as which items are written to a remote tier
   */
  public static <K, P extends Comparable<? super P>, T> Builder<K, P, T> builder(
      Domain<P> domain, Class<T> itemType, Function<? super T, ? extends P> position) {
    Builder<K, P, T> builder =
        builder(
            (key, range) -> {
              throw new IllegalStateException(
                  "this series cache has no source, so each call needs a loader");
            },
            domain);
    builder.resolution = new Resolution<>("", domain, domain, itemType, position);
    builder.settings.hasLoaders = true;
    return builder.maxRequestSpan(Long.MAX_VALUE);
  }

  /** Returns a builder of a cache on a source. With no limit set, it keeps 1,000,000 items. */
  public static <K, P extends Comparable<? super P>, T> Builder<K, P, T> builder(
      SeriesSource<K, P, T> source, Domain<P> domain) {
    return new Builder<>(requireNonNull(source, "source"), new RangeOptions<>(domain));
  }

  private Object keyOf(K key) {
    return SeriesKey.of(
        requireNonNull(key, "key"), context.callers.tenant(), isView ? resolution : null);
  }

  private Resolution<P, T> resolution() {
    core.checkOpen();
    if (resolution == null) {
      throw new IllegalStateException(
          "this call needs a cache from builder(domain, itemType, position)");
    }
    return resolution;
  }

  private boolean covers(P from, P until) {
    return from.compareTo(until) < 0 && resolution().covers(from) && resolution().covers(until);
  }

  private <V> V directly(K key, Callable<V> load) {
    return unchecked(() -> core.callDirectly(keyOf(key), load));
  }

  private static <V> V unchecked(Callable<V> call) {
    try {
      return call.call();
    } catch (RuntimeException failure) {
      throw failure;
    } catch (Exception failure) {
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      throw new RangeSourceException("could not load a series: " + failure, failure);
    }
  }

  /**
   * Returns the items at or after {@code from} and before {@code until}. The loader is called for
   * each gap, widened to whole steps. Bounds that are reversed or beyond the domain go straight to
   * it.
   */
  public List<T> get(K key, P from, P until, SeriesLoader<? super K, ? super P, T> loader) {
    if (!covers(from, until)) {
      return directly(key, () -> loader.load(key, from, until));
    }
    Query.Loader<P, T> one =
        (keys, start, end) ->
            Map.of(
                key, requireNonNull(loader.load(key, start, end), "a loader must not return null"));
    return core.get(
        keyOf(key), Range.closedOpen(from, until), new Query<>(resolution(), one, false));
  }

  /**
   * As above, for each key in order. Series that lack about the same range are loaded in one call.
   */
  public Map<K, List<T>> getAll(
      Collection<? extends K> keys, P from, P until, BulkSeriesLoader<K, ? super P, T> loader) {
    Set<K> distinct = new LinkedHashSet<>(keys);
    Map<K, List<T>> found = new LinkedHashMap<>();
    if (covers(from, until)) {
      Query<P, T> query =
          new Query<>(
              resolution(), (some, start, end) -> loader.load((Set<K>) some, start, end), false);
      Iterator<List<T>> answers =
          core.getAll(
                  distinct.stream().map(this::keyOf).toList(), Range.closedOpen(from, until), query)
              .iterator();
      distinct.forEach(key -> found.put(key, answers.next()));
    } else {
      Map<K, List<T>> loaded =
          distinct.isEmpty()
              ? Map.of()
              : directly(
                  distinct.iterator().next(),
                  () -> loader.load(new LinkedHashSet<>(distinct), from, until));
      distinct.forEach(key -> found.put(key, loaded.getOrDefault(key, List.of())));
    }
    return Collections.unmodifiableMap(found);
  }

  /**
   * Returns up to {@code limit} items before a cursor, the newest first. Callers share what is
   * stored, but no call of the loader.
   */
  public List<T> before(K key, P cursor, int limit, PageLoader<? super K, ? super P, T> loader) {
    return page(key, cursor, limit, true, loader);
  }

  /** Returns up to {@code limit} items after a cursor, the oldest first. */
  public List<T> after(K key, P cursor, int limit, PageLoader<? super K, ? super P, T> loader) {
    return page(key, cursor, limit, false, loader);
  }

  private List<T> page(
      K key, P cursor, int limit, boolean backwards, PageLoader<? super K, ? super P, T> loader) {
    Checks.notNegative("limit", limit);
    Pages.Page<P, T> page =
        new Pages.Page<>(
            keyOf(key),
            resolution(),
            cursor,
            limit,
            backwards,
            (at, most) -> loader.load(key, at, most));
    List<T> found = resolution().covers(cursor) ? unchecked(() -> core.get(page)) : null;
    return found != null ? found : directly(key, () -> loader.load(key, cursor, limit));
  }

  /**
   * Replaces a range with all of its items, in ascending order, on every node. It only invalidates
   * the steps that the range does not fill, and the whole range in a transaction that may write.
   */
  public void put(K key, P from, P until, List<T> items) {
    Range<P> range = Range.closedOpen(from, until);
    for (T item : items) {
      if (!range.contains(resolution().positionOf(item))) {
        throw new IllegalArgumentException(
            "the items of a put must lie within %s, but one was %s".formatted(range, item));
      }
    }
    if (covers(from, until)) {
      List<T> copy = List.copyOf(items);
      core.put(
          keyOf(key),
          range,
          new Query<>(resolution(), (keys, start, end) -> Map.of(key, copy), true),
          copy);
    } else {
      invalidate(key, range);
    }
  }

  /**
   * Returns the same series in coarser steps, such as bars of an hour. Its loaders are given whole
   * steps, and may roll up what they get from this cache. It shares this cache's options, bound and
   * life, and an invalidation of either reaches both.
   *
   * @param name tells it from others with the same steps and type
   */
  public <R> SeriesCache<K, P, R> resolution(
      String name, Domain<P> steps, Class<R> itemType, Function<? super R, ? extends P> position) {
    Checks.refuseIf(
        resolution == null || hasWeigher,
        name,
        "a resolution needs a cache with loaders and without a weigher");
    return new SeriesCache<>(
        this,
        new Resolution<>(Checks.notEmpty("name", name), context.domain, steps, itemType, position));
  }

  /** As {@link RangeCache#get(Range)}, for one series. */
  public RangeResult<P, T> get(K key, Range<P> range) {
    return core.get(keyOf(key), range);
  }

  /** As {@link RangeCache#getAsync}, for one series. */
  public CompletableFuture<RangeResult<P, T>> getAsync(K key, Range<P> range) {
    return core.getAsync(keyOf(key), range);
  }

  /** As {@link RangeCache#invalidate}, for one series. */
  public void invalidate(K key, Range<P> range) {
    core.invalidate(keyOf(key), range);
  }

  /** Forgets all of one series. */
  public void invalidate(K key) {
    invalidate(key, Range.closed(context.domain.min(), context.domain.max()));
  }

  /** Forgets a range of all series, of every tenant. */
  public void invalidateAll(Range<P> range) {
    core.invalidate(null, range);
  }

  /** Forgets all series. */
  public void invalidateAll() {
    core.invalidateAll();
  }

  /** Returns a copy of the keys that have a segment now. */
  public Set<K> keys() {
    core.checkOpen();
    return store.keys().stream()
        .filter(stored -> stored.equals(keyOf((K) SeriesKey.parts(stored).key())))
        .map(stored -> (K) SeriesKey.parts(stored).key())
        .collect(Collectors.toUnmodifiableSet());
  }

  /** Returns the segments that a series has now, in ascending order. */
  public List<Segment<P>> segments(K key) {
    core.checkOpen();
    return store.segments(keyOf(key));
  }

  /** Returns the statistics of all series together. */
  public RangeStatistics statistics() {
    return core.statistics();
  }

  /** As {@link RangeCache#asSource}, for one series, such as below a reader's sliding window. */
  public RangeSource<P, T> asSource(K key) {
    return core.asSource(keyOf(key), () -> invalidate(key));
  }

  /** As {@link RangeCache#close}. */
  @Override
  public void close() {
    core.close();
  }

  /**
   * The options of a {@link SeriesCache}. All limits hold at once, over all series together. A
   * fetched range that breaks one by itself is returned but not stored. A request that brings over
   * a quarter of a limit, such as an export, pushes others out only when it is repeated.
   *
   * @param <K> the type of the keys
   * @param <P> the type of the points
   * @param <T> the type of the items
   */
  public static final class Builder<K, P extends Comparable<? super P>, T>
      extends RangeCacheBuilder<P, Builder<K, P, T>> {

    private final SeriesSource<K, P, T> source;
    private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
    private final Limits<T> limits = new Limits<>(Long.MAX_VALUE, 1_000_000);
    private @Nullable Function<List<Segment<P>>, Segment<P>> selector;

    private KeyText keys = KeyTexts.BUILT_IN;

    private @Nullable Resolution<P, T> resolution;

    private Builder(
        SeriesSource<K, P, T> source, RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings) {
      super(settings);
      this.source = source;
      this.settings = settings;
    }

    /** Limits the number of items. A segment without any counts as one. */
    public Builder<K, P, T> maxItems(long items) {
      limits.maxItems = Checks.positive("maxItems", items);

      return this;
    }

    /** Limits the weight of all segments. Without a {@link #weigher}, an item weighs 1. */
    public Builder<K, P, T> maxWeight(long weight) {
      limits.maxWeight = Checks.positive("maxWeight", weight);

      return this;
    }

    /** Limits the bytes of heap that the segments retain, in place of a {@link #weigher}. */
    public Builder<K, P, T> maximumMemory(long bytes) {
      limits.maxBytes = Checks.positive("maximumMemory", bytes);

      return this;
    }

    /**
     * Keeps each series from its newest item on for a short lifetime, and so shares its polls. That
     * suits feeds which lag by different times. It needs a cache with loaders.
     */
    public Builder<K, P, T> liveEdge(Duration lifetime) {
      Checks.refuseIf(
          resolution == null,
          settings.name,
          "liveEdge needs an edge, unless calls bring their loaders");
      settings.edge(null, Checks.positive("the lifetime of liveEdge", lifetime), null);
      return this;
    }

    /**
     * As {@link #liveEdge(Supplier, Duration)}, for each key. With a lifetime of zero, the edge is
     * never kept.
     */
    public Builder<K, P, T> liveEdgeOf(Function<? super K, ? extends P> edge, Duration lifetime) {
      requireNonNull(edge, "liveEdge");
      settings.edge(
          key -> edge.apply((K) key),
          Checks.notNegative("the lifetime of liveEdge", lifetime).isZero() ? null : lifetime,
          null);
      return this;
    }

    /** Keeps expired items this long, and serves them if they cover a request whose fetch fails. */
    public Builder<K, P, T> staleFallback(Duration keep) {
      settings.staleFallback = Checks.notNegative("staleFallback", keep);
      return this;
    }

    /**
     * Sets the tags of each series, by which its {@link #manager} can remove it. They must not
     * change.
     */
    public Builder<K, P, T> tags(Function<? super K, ? extends Collection<String>> tags) {
      requireNonNull(tags, "tags");
      settings.tagger = key -> tags.apply((K) key);
      return this;
    }

    /** Limits the number of segments, which matters where many are small or empty. */
    public Builder<K, P, T> maxSegments(int segments) {
      limits.maxSegments = Checks.positive("maxSegments", segments);

      return this;
    }

    /**
     * Sets what gives the weight of an item, zero or more, once when it is fetched. If it throws,
     * the request fails and nothing of that answer is stored.
     */
    public Builder<K, P, T> weigher(ToIntFunction<? super T> weigher) {
      limits.weigher = requireNonNull(weigher, "weigher");
      return this;
    }

    /** Sets what chooses the segment to evict. The default is {@link EvictionSelector#lru}. */
    public Builder<K, P, T> selector(EvictionSelector<P> selector) {
      this.selector = requireNonNull(selector, "selector")::select;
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

    /** Builds a cache, which the caller closes. */
    public SeriesCache<K, P, T> build() {
      Checks.refuseIf(
          limits.maxBytes != 0 && (limits.weigher != null || limits.maxWeight != 0),
          settings.name,
          "maximumMemory excludes maxWeight and a weigher");
      return new SeriesCache<>(this);
    }
  }
}
