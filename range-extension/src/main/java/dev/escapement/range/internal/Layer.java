package dev.escapement.range.internal;

import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.internal.base.Positioned;
import org.jspecify.annotations.Nullable;

/** A source that is itself a cache, and what the cache above may tell it. */
interface Layer<P extends Comparable<? super P>, T> extends AsyncRangeSource<P, T> {
  /** Returns this layer for prefetches, so that no request waits behind them here either. */
  Layer<P, T> forPrefetch();

  /** Returns null unless the items lie between points. */
  @Nullable Positioned<P, T> positions();

  /** Drops a range from this layer and the caches below, and tells no source and no other node. */
  void drop(Range<P> range);
}
