package dev.escapement.range.internal;

import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.internal.depend.LoadFrame;
import org.jspecify.annotations.Nullable;

/**
 * What a caller brings to a request. It is taken on the caller's thread.
 *
 * @param query null if the cache's source answers
 * @param transaction the caller's, if that may see rows which others do not
 * @param bypasses whether the caller has changed the series, and not committed that
 * @param needsOwnThread whether its loader would lack its tenant on another thread
 */
record CallerOptions<P extends Comparable<? super P>, T>(
    @Nullable Query<P, T> query,
    CallerTransactions.@Nullable Writing transaction,
    boolean bypasses,
    boolean needsOwnThread,
    @Nullable LoadFrame enclosing) {

  /** Says whether it fetches on its own thread, and shares no fetch with others. */
  boolean isAlone() {
    return bypasses || transaction != null;
  }
}
