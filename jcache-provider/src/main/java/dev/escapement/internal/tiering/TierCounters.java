package dev.escapement.internal.tiering;

import dev.escapement.internal.TroubleCounter;
import java.util.concurrent.atomic.LongAdder;

/** What happened between a cache and its tier. None of it is on the hit path, so all is counted. */
public final class TierCounters {
  /** Calls that failed or missed their deadline. */
  public final TroubleCounter faults;

  /** Stored bytes that were truncated, foreign, mismatched or unreadable. */
  public final TroubleCounter rejected;

  /** Times that all local copies were dropped, since invalidations may have been missed. */
  public final TroubleCounter losses;

  /** Entries that the tier still held after their expiry. */
  public final LongAdder expired = new LongAdder();

  /** Keys and tags that other nodes invalidated. */
  public final LongAdder received = new LongAdder();

  public TierCounters(String cacheName) {
    faults = new TroubleCounter(cacheName);
    rejected = new TroubleCounter(cacheName);
    losses = new TroubleCounter(cacheName);
  }
}
