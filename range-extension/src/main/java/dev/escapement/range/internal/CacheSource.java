package dev.escapement.range.internal;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import java.util.List;
import java.util.concurrent.CompletionStage;

/** A cache as the source of the layer above. A blocking call stays on its thread all the way. */
final class CacheSource<P extends Comparable<? super P>, T> implements AsyncRangeSource<P, T> {
  private final CacheCore<P, T> cache;
  private final RangeSource<P, T> below;
  private final ReferenceClock clock;

  CacheSource(CacheCore<P, T> cache, RangeSource<P, T> below, ReferenceClock clock) {
    this.cache = cache;
    this.below = below;
    this.clock = clock;
  }

  @Override
  public RangeChunk<P, T> fetch(Range<P> range) {
    return toChunk(cache.answer(cache.spanOf(range)));
  }

  @Override
  public List<RangeChunk<P, T>> fetchAll(List<Range<P>> ranges) throws Exception {
    return Batches.fetchAll(this, ranges);
  }

  @Override
  public CompletionStage<RangeChunk<P, T>> fetchAsync(Range<P> range) {
    return cache.answerAsync(cache.spanOf(range)).thenApply(this::toChunk);
  }

  private RangeChunk<P, T> toChunk(Answer<P, T> answer) {
    return answer.toChunk(deadline -> clock.toDuration(Saturating.add(deadline, -clock.now())));
  }

  @Override
  public int parallelism() {
    return below.parallelism();
  }

  @Override
  public void invalidate(Range<P> range) {
    cache.invalidate(range);
  }

  @Override
  public void invalidateAll() {
    cache.invalidateAll();
  }
}
