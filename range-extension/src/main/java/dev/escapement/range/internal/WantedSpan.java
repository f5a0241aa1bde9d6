package dev.escapement.range.internal;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What one attempt at a request or a prefetch asks for.
 *
 * @param settled the points that were final before the attempt began, or null if none were
 */
record WantedSpan(
    Object key,
    Span span,
    Caller caller,
    Attempt attempt,
    @Nullable Span settled,
    CallerOptions<?, ?> terms) {
  enum Caller {
    BLOCKING,
    ASYNCHRONOUS,
    /** A window that reads ahead, in this layer or in one above. */
    PREFETCH
  }

  enum Attempt {
    FIRST,
    /** A shared fetch came to nothing. Only those are shared now whose failure would be its own. */
    AFTER_LOSS,
    /** The pieces had a hole. The source is asked for the rest of each short answer. */
    AFTER_HOLE
  }

  boolean isPrefetch() {
    return caller == Caller.PREFETCH;
  }

  boolean isBlocking() {
    return caller == Caller.BLOCKING;
  }

  /** Says whether its fetches run on its caller's thread, as those of a transaction always do. */
  boolean staysOnThread(@Nullable Duration timeout) {
    return isBlocking() && (timeout == null || terms.isAlone() || terms.needsOwnThread());
  }
}
