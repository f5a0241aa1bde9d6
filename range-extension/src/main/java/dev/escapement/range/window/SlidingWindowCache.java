package dev.escapement.range.window;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeSource;
import dev.escapement.range.internal.CacheCore;
import dev.escapement.range.internal.Context;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.Settings;
import dev.escapement.range.internal.Span;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one window of data around the latest request, and moves it in the background before a
 * reader that scrolls reaches its edge.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public final class SlidingWindowCache<P extends Comparable<? super P>, T>
    implements RangeCache<P, T> {
  private final Domain<P> domain;
  private final AtomicReference<WindowOptions> options;
  private final Rebalancer<T> rebalancer;
  private final CacheCore<P, T> core;

  private SlidingWindowCache(Builder<P, T> builder) {
    Context<P> context = Context.open(builder.settings);
    this.domain = context.domain();
    this.options = new AtomicReference<>(builder.options);
    this.rebalancer =
        new Rebalancer<>(
            context, builder.readMode, builder.queueCapacity, options::get, this::prefetch);
    this.core = new CacheCore<>(builder.settings, context, rebalancer);
  }

  /** Returns a builder whose defaults suit scrolling in both directions. */
  public static <P extends Comparable<? super P>, T> Builder<P, T> builder(
      RangeSource<P, T> source, Domain<P> domain) {
    return new Builder<>(new Settings<>(source, domain));
  }

  private boolean prefetch(Span span, @Nullable Span skip) {
    return core.prefetch(span, skip);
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
    return rebalancer.whenIdle();
  }

  /**
   * Returns the range from the first to the last point that the window holds, if any. Points in
   * between may have expired or been invalidated.
   */
  public Optional<Range<P>> window() {
    core.checkOpen();
    List<Piece<T>> pieces = rebalancer.window().pieces();
    return pieces.stream().map(Piece::span).reduce(Span::hull).map(span -> span.toRange(domain));
  }

  /** Returns the present options. Later updates do not change what is returned. */
  public WindowOptions options() {
    core.checkOpen();
    return requireNonNull(options.get());
  }

  /**
   * Changes the options as one step, from the next request on, and returns the new ones.
   *
   * @param update is given the present options, and is called again if another update came first
   * @throws IllegalArgumentException if the new options are not valid; then nothing changes
   */
  public WindowOptions updateOptions(UnaryOperator<WindowOptions> update) {
    core.checkOpen();
    return options.updateAndGet(
        now -> requireNonNull(update.apply(now), "update must not return null").checked());
  }

  /** {@inheritDoc} A fetch that the window has begun is given two seconds to end. */
  @Override
  public void close() {
    core.close();
  }

  /**
   * The options of a {@link SlidingWindowCache}.
   *
   * @param <P> the type of the points
   * @param <T> the type of the items
   */
  public static final class Builder<P extends Comparable<? super P>, T>
      implements RangeCache.Builder<P, Builder<P, T>> {
    private final Settings<P, T> settings;
    private WindowOptions options = WindowOptions.DEFAULTS;
    private ReadMode readMode = ReadMode.SNAPSHOT;
    private int queueCapacity;

    private Builder(Settings<P, T> settings) {
      this.settings = settings;
    }

    /**
     * Sets how much is kept before and after a request, as multiples of its points. The default is
     * 3 each. A side never has more than {@link #maxRequestSpan} points.
     */
    public Builder<P, T> cacheSize(double left, double right) {
      options = options.withLeftSize(left).withRightSize(right);
      return this;
    }

    /** Sets both {@linkplain #thresholds(double, double) thresholds}. */
    public Builder<P, T> thresholds(double both) {
      return thresholds(both, both);
    }

    /**
     * Sets the shares of the whole window, at its start and its end, in which a request makes it
     * move. They sum to at most 1, and 0 turns one off. The default is 0.2 each.
     */
    public Builder<P, T> thresholds(double left, double right) {
      options = options.withLeftThreshold(left).withRightThreshold(right).checked();
      return this;
    }

    /**
     * Sets how long a move waits for further requests, which redirect it but do not put it off. The
     * first move of a cache does not wait. The default is 100 ms.
     */
    public Builder<P, T> debounce(Duration delay) {
      options = options.withDebounce(delay);
      return this;
    }

    /** Sets when items are copied. The default is {@link ReadMode#SNAPSHOT}. */
    public Builder<P, T> readMode(ReadMode mode) {
      readMode = requireNonNull(mode, "readMode");
      return this;
    }

    /**
     * Makes requests wait when they outrun the window's writer. Once this many that the window
     * could not answer are queued, the next ends the debounce and returns only after the move. Hits
     * on the window never queue. By default nobody waits, and the queue drops its oldest piece
     * beyond 128.
     */
    public Builder<P, T> rebalanceQueueCapacity(int requests) {
      queueCapacity = (int) Settings.positive("rebalanceQueueCapacity", requests);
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

    /** Builds a cache, which the caller closes. */
    public SlidingWindowCache<P, T> build() {
      return new SlidingWindowCache<>(this);
    }
  }
}
