package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.history.Reason;
import org.jspecify.annotations.Nullable;

/** What a manager's cache remembers of its series, in which all resolutions count as one. */
public final class SeriesHistory {
  /** Null without a manager. */
  final @Nullable CacheHistory kept;

  private final double nanosPerUnit;

  SeriesHistory(boolean isKept, QuantizedClock clock) {
    kept = isKept ? new CacheHistory(clock, null) : null;
    nanosPerUnit = 1e9 / clock.reference().unitsPerSecond();
  }

  void hit(Object key) {
    if (kept != null && !key.equals(PieceStore.SOLE_KEY)) {
      Object series = SeriesKey.at(key, null);
      kept.hit(series, CacheHistory.hashOf(series));
    }
  }

  void fetched(Object key, long units) {
    if (kept != null && !key.equals(PieceStore.SOLE_KEY)) {
      Object series = SeriesKey.at(key, null);
      kept.loaded(series, CacheHistory.hashOf(series), (long) (units * nanosPerUnit));
    }
  }

  /** Notes that a series has lost some of its ranges. The caller holds the cache's lock. */
  public void left(Object key, Reason reason) {
    if (kept != null) {
      Object series = SeriesKey.at(key, null);
      kept.left(series, CacheHistory.hashOf(series), reason);
    }
  }
}
