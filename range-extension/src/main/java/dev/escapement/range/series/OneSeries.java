package dev.escapement.range.series;

import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import java.util.concurrent.CompletionStage;

/** One key of a source, as a source without keys. It lives only as long as a call. */
final class OneSeries {
  private OneSeries() {}

  static <K, P extends Comparable<? super P>, T> RangeSource<P, T> of(
      SeriesSource<K, P, T> source, K key) {
    return source instanceof AsyncSeriesSource<K, P, T> async
        ? new Async<>(async, key)
        : new Blocking<>(source, key);
  }

  private interface View<K, P extends Comparable<? super P>, T> extends RangeSource<P, T> {
    SeriesSource<K, P, T> source();

    K key();

    @Override
    default int parallelism() {
      return source().parallelism();
    }

    @Override
    default void invalidate(Range<P> range) {
      source().invalidate(key(), range);
    }
  }

  private record Blocking<K, P extends Comparable<? super P>, T>(
      SeriesSource<K, P, T> source, K key) implements View<K, P, T> {
    @Override
    public RangeChunk<P, T> fetch(Range<P> range) throws Exception {
      return source.fetch(key, range);
    }
  }

  private record Async<K, P extends Comparable<? super P>, T>(
      AsyncSeriesSource<K, P, T> source, K key) implements View<K, P, T>, AsyncRangeSource<P, T> {
    @Override
    public CompletionStage<RangeChunk<P, T>> fetchAsync(Range<P> range) {
      return source.fetchAsync(key, range);
    }

    @Override
    public int parallelism() {
      return source.parallelism();
    }
  }
}
