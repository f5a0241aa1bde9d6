package dev.escapement.range;

import dev.escapement.range.internal.base.Waits;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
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
   * Starts to fetch a batch, under the rules of {@link RangeSource#fetchAll}. By default, one range
   * follows another.
   */
  default CompletionStage<List<RangeChunk<P, T>>> fetchAllAsync(List<Range<P>> ranges) {
    List<RangeChunk<P, T>> chunks = new ArrayList<>();
    CompletionStage<?> last = CompletableFuture.completedFuture(true);
    for (Range<P> range : ranges) {
      last = last.thenCompose(before -> fetchAsync(range)).thenAccept(chunks::add);
    }
    return last.thenApply(done -> chunks);
  }

  /** Returns 4, since these calls need no thread. */
  @Override
  default int parallelism() {
    return 4;
  }

  /** Waits for {@link #fetchAsync}. */
  @Override
  default RangeChunk<P, T> fetch(Range<P> range) throws Exception {
    return Waits.resultOf(fetchAsync(range));
  }

  /** Waits for {@link #fetchAllAsync}. */
  @Override
  default List<RangeChunk<P, T>> fetchAll(List<Range<P>> ranges) throws Exception {
    return Waits.resultOf(fetchAllAsync(ranges));
  }
}
