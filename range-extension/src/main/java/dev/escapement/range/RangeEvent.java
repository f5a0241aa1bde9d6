package dev.escapement.range;

/** What a {@link RangeCacheListener} hears. Later releases may add events. */
public enum RangeEvent {
  /** A request was answered from the cache alone. */
  FULL_HIT,
  /** A request was answered partly from the cache. */
  PARTIAL_HIT,
  /** A request was answered from the source alone. */
  MISS,
  /** The source is asked for a range. */
  FETCH_STARTED,
  /** The source answered for a range. */
  FETCH_COMPLETED,
  /** The fetch of a range, or of its batch, threw, timed out or gave a bad answer. */
  FETCH_FAILED,
  /** A range that was needed is already being fetched, and that fetch is awaited. */
  FETCH_SHARED,
  /** The source has none of a range that it was asked for. */
  OUT_OF_BOUNDS,
  /** A fetched range is not kept: it is provisional, out of date already, or has no room. */
  NOT_STORED,
  /** A range was invalidated. */
  INVALIDATED,
  /** A stored range was removed because its lifetime had ended. */
  EXPIRED,
  /** The window stays, since the request lies between its thresholds. */
  REBALANCE_SKIPPED_WITHIN_THRESHOLDS,
  /** No further move is needed, since the one on its way suits the request. */
  REBALANCE_SKIPPED_PENDING,
  /** The window stays, since it already is where the request would put it. */
  REBALANCE_SKIPPED_SAME_RANGE,
  /** The window is to move to a range. */
  REBALANCE_SCHEDULED,
  /** The debounce is over, and the window's writer fetches what the range lacks. */
  REBALANCE_STARTED,
  /** The window has moved to a range. */
  REBALANCE_COMPLETED,
  /** A move was dropped, because the reader went elsewhere or the cache closed. */
  REBALANCE_CANCELLED,
  /** A move could not fetch all of its range. The next request tries again. */
  REBALANCE_FAILED,
  /** A range was stored as a segment. */
  SEGMENT_STORED,
  /** Neighbouring segments became one, which has the given range. */
  SEGMENTS_MERGED,
  /** A segment was removed to keep a limit. */
  SEGMENT_EVICTED,
  /** Nobody waits for the fetch of a range any more, and the source is told. */
  FETCH_ABANDONED
}
