package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.range.internal.base.Positioned;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Serves a scan of timed items, such as that of an {@code EventCache}, as a {@link RangeSource}.
 * Each point of the domain stands for the items from its time until just before the next point. A
 * cache on it answers with just the items whose times lie within a request.
 *
 * <p>A source is immutable, and thread-safe if its functions are.
 *
 * @param <T> the type of the items
 */
public final class TimeScanSource<T> implements RangeSource<Instant, T>, Positioned<Instant, T> {
  private final Domain<Instant> domain;
  private final Function<? super T, Instant> timeOf;
  private final BiFunction<Instant, Instant, List<T>> scan;
  private final Supplier<Instant> settledUntil;
  private final Supplier<Instant> retainedFrom;

  private TimeScanSource(
      Domain<Instant> domain,
      Function<? super T, Instant> timeOf,
      BiFunction<Instant, Instant, List<T>> scan,
      Supplier<Instant> settledUntil,
      Supplier<Instant> retainedFrom) {
    this.domain = requireNonNull(domain, "domain");
    this.timeOf = requireNonNull(timeOf, "timeOf");
    this.scan = requireNonNull(scan, "scan");
    this.settledUntil = requireNonNull(settledUntil, "settledUntil");
    this.retainedFrom = requireNonNull(retainedFrom, "retainedFrom");
  }

  /**
   * Returns a source.
   *
   * @param domain the domain of the range cache that reads this source
   * @param timeOf gives the time of an item
   * @param scan gives the items at or after its first argument and before its second, oldest first
   * @param settledUntil gives the time before which no more items arrive. Later items are served,
   *     but no range cache stores them
   */
  public static <T> TimeScanSource<T> of(
      Domain<Instant> domain,
      Function<? super T, Instant> timeOf,
      BiFunction<Instant, Instant, List<T>> scan,
      Supplier<Instant> settledUntil) {
    return new TimeScanSource<>(domain, timeOf, scan, settledUntil, () -> Instant.MIN);
  }

  /**
   * Returns this source with a lower bound, for a store that forgets old items. Points before the
   * bound are left out of the answer's range, so that nobody takes them for times without items.
   */
  public TimeScanSource<T> retainedFrom(Supplier<Instant> retainedFrom) {
    return new TimeScanSource<>(domain, timeOf, scan, settledUntil, retainedFrom);
  }

  @Override
  public Instant positionOf(T item) {
    return timeOf.apply(item);
  }

  @Override
  public RangeChunk<Instant, T> fetch(Range<Instant> range) {
    Optional<Range<Instant>> points = domain.align(range);
    if (points.isEmpty()) {
      return RangeChunk.none();
    }
    Instant last = points.get().last();
    // Items arrive and leave during the scan, so one bound is read before it and the other after.
    Instant settled = requireNonNull(settledUntil.get(), "settledUntil returned null");
    List<T> found = scan.apply(points.get().first(), domain.next(last).orElse(Instant.MAX));
    Instant oldest = requireNonNull(retainedFrom.get(), "retainedFrom returned null");
    return points
        .get()
        .intersection(Range.closed(oldest, Instant.MAX))
        .flatMap(domain::align)
        .map(whole -> chunkOf(whole, found).doNotStoreFrom(settled))
        .orElse(RangeChunk.none());
  }

  private RangeChunk<Instant, T> chunkOf(Range<Instant> whole, List<T> found) {
    List<T> items =
        found.stream().filter(item -> !timeOf.apply(item).isBefore(whole.first())).toList();
    return RangeChunk.sparse(whole, items, items.stream().map(timeOf).map(domain::floor).toList());
  }
}
