package dev.escapement.range.series;

import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.internal.base.Waits;
import java.util.concurrent.CompletionStage;

/**
 * A source of series that answers later and holds no thread meanwhile.
 *
 * @param <K> the type of the keys
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
@FunctionalInterface
@SuppressWarnings("FunctionalInterfaceMethodChanged") // No lambda fits both interfaces.
public interface AsyncSeriesSource<K, P extends Comparable<? super P>, T>
    extends SeriesSource<K, P, T> {
  /** Starts to fetch a range, under the rules of {@link AsyncRangeSource#fetchAsync}. */
  CompletionStage<RangeChunk<P, T>> fetchAsync(K key, Range<P> range);

  /** Returns 4, since these calls need no thread. */
  @Override
  default int parallelism() {
    return 4;
  }

  /** Waits for {@link #fetchAsync}. A cache never calls this. */
  @Override
  default RangeChunk<P, T> fetch(K key, Range<P> range) throws Exception {
    return Waits.resultOf(fetchAsync(key, range));
  }
}
