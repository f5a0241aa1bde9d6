package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Failures;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;

/**
 * A stack of range caches, each the source of the one above. Requests and invalidations enter at
 * the top, and a result's interaction is that of the top layer.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public final class LayeredRangeCache<P extends Comparable<? super P>, T>
    implements RangeCache<P, T> {
  private final List<RangeCache<P, T>> layers;
  private final RangeCache<P, T> top;

  private LayeredRangeCache(List<RangeCache<P, T>> layers) {
    this.layers = List.copyOf(layers);
    this.top = layers.get(layers.size() - 1);
  }

  /** Returns a builder of a stack over a source. */
  public static <P extends Comparable<? super P>, T> Builder<P, T> builder(
      RangeSource<P, T> source, Domain<P> domain) {
    return new Builder<>(requireNonNull(source, "source"), requireNonNull(domain, "domain"));
  }

  /**
   * Returns the layers, from the one next to the source to the top. An invalidation of one reaches
   * them all.
   */
  public List<RangeCache<P, T>> layers() {
    return layers;
  }

  @Override
  public RangeResult<P, T> get(Range<P> range) {
    return top.get(range);
  }

  @Override
  public CompletableFuture<RangeResult<P, T>> getAsync(Range<P> range) {
    return top.getAsync(range);
  }

  @Override
  public void invalidate(Range<P> range) {
    top.invalidate(range);
  }

  @Override
  public void invalidateAll() {
    top.invalidateAll();
  }

  /** Waits from the top down, since the work of one layer causes work in the next. */
  @Override
  public CompletableFuture<Void> whenIdle() {
    CompletableFuture<Void> idle = top.whenIdle();
    for (int i = layers.size() - 2; i >= 0; i--) {
      RangeCache<P, T> layer = layers.get(i);
      idle = idle.thenCompose(above -> layer.whenIdle()).exceptionally(closedMeanwhile -> null);
    }
    return idle;
  }

  /** Returns the statistics of the top layer. Each of the {@link #layers} has its own. */
  @Override
  public RangeStatistics statistics() {
    return top.statistics();
  }

  @Override
  public RangeSource<P, T> asSource() {
    return top.asSource();
  }

  /** Closes all layers, from the top down. */
  @Override
  public void close() {
    closeAll(layers);
  }

  private static void closeAll(List<? extends RangeCache<?, ?>> layers) {
    List<RangeCache<?, ?>> fromTop = new ArrayList<>(layers);
    Collections.reverse(fromTop);
    Failures.forEach(fromTop, RangeCache::close);
  }

  /**
   * The layers of a {@link LayeredRangeCache}.
   *
   * @param <P> the type of the points
   * @param <T> the type of the items
   */
  public static final class Builder<P extends Comparable<? super P>, T> {
    private final RangeSource<P, T> source;
    private final Domain<P> domain;
    private final List<BiFunction<RangeSource<P, T>, Domain<P>, RangeCache<P, T>>> factories =
        new ArrayList<>();

    private Builder(RangeSource<P, T> source, Domain<P> domain) {
      this.source = source;
      this.domain = domain;
    }

    /**
     * Adds a layer above those added so far.
     *
     * @param factory builds the cache from the source below it and the domain
     */
    public Builder<P, T> layer(BiFunction<RangeSource<P, T>, Domain<P>, RangeCache<P, T>> factory) {
      factories.add(requireNonNull(factory, "factory"));
      return this;
    }

    /** Builds the stack. If a factory throws, the layers built so far are closed. */
    public LayeredRangeCache<P, T> build() {
      if (factories.isEmpty()) {
        throw new IllegalStateException("a layered cache needs at least one layer, but had none");
      }
      List<RangeCache<P, T>> layers = new ArrayList<>();
      try {
        RangeSource<P, T> below = source;
        for (var factory : factories) {
          RangeCache<P, T> layer =
              requireNonNull(factory.apply(below, domain), "a layer must not be null");
          layers.add(layer);
          below = layer.asSource();
        }
      } catch (RuntimeException | Error failure) {
        closeAll(layers);
        throw failure;
      }
      return new LayeredRangeCache<>(layers);
    }
  }
}
