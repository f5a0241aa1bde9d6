package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.range.internal.base.ChunkSharing;
import dev.escapement.range.internal.base.RangeOptions;
import java.io.Serializable;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ServiceLoader;
import java.util.function.Supplier;
import javax.cache.Cache;

/**
 * A source that keeps the answers of another in any JCache cache, as chunks of a fixed number of
 * points. Every node cuts the same chunks, so a cache with a remote tier shares them between nodes.
 *
 * <p>The cache must have no loader or writer. If it stores by value, the items must be
 * serializable. When it fails, that is logged and the source answers; only an invalidation throws.
 * An invalidation wins over fetches in flight on any node, and reaches the range caches that other
 * nodes keep above their own instance through their {@link RangeCacheBuilder#remoteTier}.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public final class JCacheRangeSource<P extends Comparable<? super P>, T>
    implements RangeSource<P, T> {
  private static final ChunkSharing SHARING =
      ServiceLoader.load(ChunkSharing.class, ChunkSharing.class.getClassLoader())
          .findFirst()
          .orElseThrow(
              () ->
                  new IllegalStateException(
                      "The range jar has lost its META-INF/services; a jar that is shaded must merge them"));

  private final RangeSource<P, T> source;
  private final RangeSource<P, T> chunks;

  private JCacheRangeSource(RangeSource<P, T> source, RangeSource<P, T> chunks) {
    this.source = source;
    this.chunks = chunks;
  }

  /**
   * Returns a builder.
   *
   * @param cache where the chunks go; other data may live there too
   * @param name names this data in the cache's keys, the same on every node
   */
  public static <P extends Comparable<? super P>, T> Builder<P, T> builder(
      RangeSource<P, T> source,
      Domain<P> domain,
      Cache<String, ? super Serializable> cache,
      String name) {
    return new Builder<>(source, domain, cache, name);
  }

  @Override
  public RangeChunk<P, T> fetch(Range<P> range) throws Exception {
    return chunks.fetch(requireNonNull(range, "range"));
  }

  @Override
  public int parallelism() {
    return source.parallelism();
  }

  /** Removes the chunks that a range touches, or acts as {@link #invalidateAll} beyond 10,000. */
  @Override
  public void invalidate(Range<P> range) {
    requireNonNull(range, "range");
    try {
      source.invalidate(range);
    } finally {
      chunks.invalidate(range);
    }
  }

  /** Disowns all chunks with one write. They stay in the cache until replaced or evicted. */
  @Override
  public void invalidateAll() {
    try {
      source.invalidateAll();
    } finally {
      chunks.invalidateAll();
    }
  }

  /**
   * The options of a {@link JCacheRangeSource}.
   *
   * @param <P> the type of the points
   * @param <T> the type of the items
   */
  public static final class Builder<P extends Comparable<? super P>, T> {
    private final RangeSource<P, T> source;
    private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
    private final Cache<String, ? super Serializable> cache;
    private final String name;
    private long chunkSize = 1_000;
    private InstantSource wallClock = InstantSource.system();

    private Builder(
        RangeSource<P, T> source,
        Domain<P> domain,
        Cache<String, ? super Serializable> cache,
        String name) {
      this.source = requireNonNull(source, "source");
      this.settings = new RangeOptions<>(domain);
      this.cache = requireNonNull(cache, "cache");
      this.name = requireNonNull(name, "name");
    }

    /**
     * Sets the number of points in a chunk: 1,000 by default. Nodes share chunks and invalidations
     * only if they agree on it. A request of over 10,000 chunks goes straight to the source.
     */
    public Builder<P, T> chunkSize(long points) {
      chunkSize = Checks.positive("chunkSize", points);
      return this;
    }

    /**
     * Serves a chunk only for this long after the source was asked, by the nodes' wall clocks.
     * Unlike the expiry of the JCache cache, this also bounds the range caches above.
     */
    public Builder<P, T> expireAfterWrite(Duration lifetime) {
      settings.lifetime = Checks.positive("expireAfterWrite", lifetime);
      return this;
    }

    /** As {@link RangeCacheBuilder#recentEdge}. */
    public Builder<P, T> recentEdge(Supplier<? extends P> edge) {
      requireNonNull(edge, "recentEdge");
      settings.edge(key -> edge.get(), null, null);
      return this;
    }

    /** As {@link RangeCacheBuilder#paged}. */
    public Builder<P, T> paged() {
      settings.paged = true;
      return this;
    }

    /** Sets the clock for lifetimes. The default is the system's. */
    public Builder<P, T> wallClock(InstantSource clock) {
      wallClock = requireNonNull(clock, "wallClock");
      return this;
    }

    /** Builds the source. It holds nothing that needs closing. */
    public JCacheRangeSource<P, T> build() {
      return new JCacheRangeSource<>(
          source,
          SHARING.share(
              source, settings, new ChunkSharing.Place(cache, name, chunkSize, wallClock)));
    }
  }
}
