package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.jdbc.internal.track.Database;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * How old an entry of the second-level cache or the query cache can be. Hibernate removes those
 * after the commit has returned, which is later than our own invalidation. With a tier, another
 * node's removals also take their time to get here.
 */
final class CacheAge {
  /** What another node may take between its commit and its removal of an entry. */
  private static final Duration COMPLETION = Duration.ofSeconds(1);

  /** Two times of the tracker's. The older is at least the lag before the clock's reading. */
  private record Past(long older, long newer, long nanos) {}

  private final Database database;

  /** The commits of this node that Hibernate has not completed, with the time before each. */
  private final Map<Object, Long> completing = new ConcurrentHashMap<>();

  private volatile Past past;

  CacheAge(Database database) {
    this.database = database;
    past = new Past(0, 0, database.nanos.getAsLong());
  }

  void beforeCommit(Object session, long now) {
    completing.putIfAbsent(session, now);
  }

  void completed(Object session) {
    completing.remove(session);
  }

  /** Returns a time of the tracker's such that no entry from now on lacks a write before it. */
  long horizon() {
    DatabaseTracker tracker = database.tracker();
    if (tracker == null) {
      return 0;
    }
    long now = tracker.now();
    long oldest = now;
    if (!completing.isEmpty()) {
      for (long before : completing.values()) {
        oldest = Math.min(oldest, before);
      }
    }
    Duration lag = tracker.greatestStaleness();
    if (lag.isZero()) {
      return oldest;
    }
    Past last = past;
    long nanos = database.nanos.getAsLong();
    if (Duration.ofNanos(nanos - last.nanos).minus(COMPLETION).compareTo(lag) >= 0) {
      last = new Past(last.newer, now, nanos);
      past = last;
    }
    return Math.min(oldest, last.older);
  }
}
