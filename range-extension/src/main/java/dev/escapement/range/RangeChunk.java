package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.range.internal.base.FlooredPoints;
import dev.escapement.range.internal.base.ItemList;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A source's answer: the range that it has, and all the items in that range. A chunk copies its
 * lists (not the items) when it is made, so a source may use them again. A cache checks the answer.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public final class RangeChunk<P extends Comparable<? super P>, T> {
  private final @Nullable Range<P> range;
  private final List<T> items;
  private final @Nullable List<P> positions;
  private final @Nullable P provisionalFrom;
  private final @Nullable Duration lifetime;

  private RangeChunk(
      @Nullable Range<P> range,
      List<T> items,
      @Nullable List<P> positions,
      @Nullable P provisionalFrom,
      @Nullable Duration lifetime) {
    this.range = range;
    this.items = ItemList.copyOf(requireNonNull(items, "items"));
    this.positions = positions == null ? null : ItemList.copyOf(positions);
    this.provisionalFrom = provisionalFrom;
    this.lifetime = lifetime;
  }

  /** Returns a dense chunk: exactly one item for each point of the range, in order. */
  public static <P extends Comparable<? super P>, T> RangeChunk<P, T> of(
      Range<P> range, List<T> items) {
    return new RangeChunk<>(requireNonNull(range, "range"), items, null, null, null);
  }

  /**
   * Returns a sparse chunk, in which a point may have no item or several. An empty list says that
   * the range has no items, and a cache remembers that.
   *
   * <p>Positions must not decrease, and each must be a point of the domain within the range. For
   * items between points, as timestamps between whole seconds, use a {@link TimeScanSource} or a
   * series cache with loaders. If you give {@link Domain#floor} of such a time, a cache asks for
   * one point more than it needs, and refuses a request with a bound between points.
   */
  public static <P extends Comparable<? super P>, T> RangeChunk<P, T> sparse(
      Range<P> range, List<T> items, Function<? super T, ? extends P> position) {
    List<T> copy = ItemList.copyOf(requireNonNull(items, "items"));
    return sparse(range, copy, FlooredPoints.<P, T>positionsOf(copy, position));
  }

  /** As {@link #sparse(Range, List, Function)}, with the position of each item in a list. */
  public static <P extends Comparable<? super P>, T> RangeChunk<P, T> sparse(
      Range<P> range, List<T> items, List<P> positions) {
    return new RangeChunk<>(
        requireNonNull(range, "range"), items, requireNonNull(positions, "positions"), null, null);
  }

  /**
   * Returns the answer of a bounded source to a range wholly outside its bounds. A cache does not
   * remember it, since the bounds may move.
   */
  public static <P extends Comparable<? super P>, T> RangeChunk<P, T> none() {
    return new RangeChunk<P, T>(null, List.of(), null, null, null);
  }

  /** Returns this chunk, marked so that callers get it but no cache or layer keeps any of it. */
  public RangeChunk<P, T> doNotStore() {
    return range == null ? this : doNotStoreFrom(range.start());
  }

  /**
   * Returns this chunk, marked so that no cache or layer keeps the point at or before the given
   * value, nor any later one. Use it for data that is still arriving.
   */
  public RangeChunk<P, T> doNotStoreFrom(P value) {
    requireNonNull(value, "value");
    return provisionalFrom != null && provisionalFrom.compareTo(value) <= 0
        ? this
        : new RangeChunk<>(range, items, positions, value, lifetime);
  }

  /**
   * Returns this chunk with a lifetime, counted from when it was asked for. A cache's own lifetime
   * applies if that ends sooner.
   */
  public RangeChunk<P, T> expiringAfter(Duration lifetime) {
    Checks.notNegative("lifetime", lifetime);
    return new RangeChunk<>(range, items, positions, provisionalFrom, lifetime);
  }

  /** Returns the range that the source has, or nothing for {@link #none}. */
  public Optional<Range<P>> range() {
    return Optional.ofNullable(range);
  }

  /** Returns the items. */
  public List<T> items() {
    return items;
  }

  /** Returns the position of each item if this chunk is sparse. */
  public Optional<List<P>> positions() {
    return Optional.ofNullable(positions);
  }

  /** Returns the value from which this chunk must not be stored, if there is one. */
  public Optional<P> provisionalFrom() {
    return Optional.ofNullable(provisionalFrom);
  }

  /** Returns the lifetime, if the source gave one. */
  public Optional<Duration> lifetime() {
    return Optional.ofNullable(lifetime);
  }

  @Override
  public String toString() {
    return range == null ? "RangeChunk[none]" : "RangeChunk[" + range + ", " + items.size() + "]";
  }
}
