package dev.escapement.range;

import dev.escapement.range.internal.base.Batches;
import java.util.List;
import java.util.concurrent.CompletionStage;

/**
 * A source that answers later and holds no thread meanwhile.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
@FunctionalInterface
@SuppressWarnings("FunctionalInterfaceMethodChanged") // No lambda fits both interfaces.
public interface AsyncRangeSource<P extends Comparable<? super P>, T> extends RangeSource<P, T> {
  /**
   * Starts to fetch a range, under the rules of {@link RangeSource#fetch}. It must not block. When
   * the call times out, or nobody waits for it any more, the stage is cancelled, so it must be this
   * call's own.
   */
  CompletionStage<RangeChunk<P, T>> fetchAsync(Range<P> range);

  /**
   * Starts to fetch a batch, under the rules of {@link RangeSource#fetchAll}. By default, up to
   * {@link #parallelism} calls of {@link #fetchAsync} are under way at a time.
   */
  default CompletionStage<List<RangeChunk<P, T>>> fetchAllAsync(List<Range<P>> ranges) {
    return Batches.runAsync(ranges, parallelism(), this::fetchAsync);
  }

  /** Waits for {@link #fetchAsync}. */
  @Override
  default RangeChunk<P, T> fetch(Range<P> range) throws Exception {
    return Batches.await(fetchAsync(range));
  }

  /** Waits for {@link #fetchAllAsync}. */
  @Override
  default List<RangeChunk<P, T>> fetchAll(List<Range<P>> ranges) throws Exception {
    return Batches.await(fetchAllAsync(ranges));
  }
}
