package dev.escapement.range.window;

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
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.PieceStore;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Span;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;

/**
 * Keeps one window of data around the latest request, and moves it in the background before a
 * reader that scrolls reaches its edge. Moves run one at a time. One that fails keeps what it did
 * fetch, and the next request tries again. The live edge is not prefetched.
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
    RangeContext<P> context = new RangeContext<>(builder.settings);
    this.domain = context.domain;
    this.options = new AtomicReference<>(builder.options());

    this.rebalancer =
        new Rebalancer<>(
            context,
            builder.adaptive ? new AdaptiveGeometry(context) : new Geometry(context),
            builder.readMode,
            builder.queueCapacity,
            options::get,
            this::core);
    this.core = new CacheCore<>(context, ItemSources.of(builder.source), rebalancer);
  }

  /** Returns a builder whose defaults suit scrolling in both directions. */
  public static <P extends Comparable<? super P>, T> Builder<P, T> builder(
      RangeSource<P, T> source, Domain<P> domain) {
    return new Builder<>(requireNonNull(source, "source"), new RangeOptions<>(domain));
  }

  private CacheCore<P, T> core() {
    return core;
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
    return rebalancer.whenIdle();
  }

  /**
   * Returns the range from the first to the last point that the window holds, if any. Points in
   * between may have expired or been invalidated.
   */
  public Optional<Range<P>> window() {
    core.checkOpen();
    List<Piece<T>> pieces = Piece.present(rebalancer.window().pieces());
    return pieces.stream().map(Piece::span).reduce(Span::hull).map(span -> span.toRange(domain));
  }

  /** Returns the present options. Later updates do not change what is returned. */
  public WindowOptions options() {
    core.checkOpen();
    return requireNonNull(options.get());
  }

  /**
   * Changes the options as one step, from the next request on, and returns the new ones. A move
   * that waits gets the new debounce at once.
   *
   * @param update is given the present options, and is called again if another update came first
   * @throws IllegalArgumentException if the new options are not valid; then nothing changes
   */
  public WindowOptions updateOptions(UnaryOperator<WindowOptions> update) {
    core.checkOpen();
    WindowOptions updated =
        options.updateAndGet(
            now -> requireNonNull(update.apply(now), "update must not return null").checked());
    rebalancer.optionsChanged();
    return updated;
  }

  /**
   * {@inheritDoc} A fetch that the window has begun is given two seconds to end, and is then given
   * up.
   */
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
      extends RangeCacheBuilder<P, Builder<P, T>> {
    private final RangeSource<P, T> source;
    private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
    private WindowOptions options = WindowOptions.DEFAULTS;
    private ReadMode readMode = ReadMode.SNAPSHOT;
    private int queueCapacity;
    private boolean adaptive;
    private boolean hasDebounce;

    private Builder(
        RangeSource<P, T> source, RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings) {
      super(settings);
      this.source = source;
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
     * first move of a cache does not wait. The default is 100 ms, but none if the window is {@link
     * #adaptive} or has an {@link #executor}: a move that has waited is handed over by no caller,
     * and so carries no context.
     */
    public Builder<P, T> debounce(Duration delay) {
      options = options.withDebounce(delay);
      hasDebounce = true;
      return this;
    }

    /**
     * Sizes the window from the reader's direction and speed and the source's measured latency. It
     * fetches from 1.5 to 32 times the request ahead of the reader, and once the request behind.
     * {@link #cacheSize} is then the least that is kept of what was fetched, and the {@link
     * #thresholds(double, double) thresholds} are not used.
     */
    public Builder<P, T> adaptive() {
      adaptive = true;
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
      queueCapacity = Checks.positive("rebalanceQueueCapacity", requests);
      return this;
    }

    private WindowOptions options() {
      return hasDebounce || (!adaptive && settings.executor == null)
          ? options
          : options.withDebounce(Duration.ZERO);
    }

    /** Builds a cache, which the caller closes. */
    public SlidingWindowCache<P, T> build() {
      return new SlidingWindowCache<>(this);
    }
  }
}
