package dev.escapement.internal.sizing;

import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.EngineSettings;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the report knows of one cache.
 *
 * @param used in the unit of the bound
 * @param activity null if the cache has neither a curve nor statistics
 */
public record CacheSummary(
    String name,
    BoundKind kind,
    long bound,
    long used,
    long entries,
    long bytes,
    @Nullable Activity activity,
    boolean canHaveCurve) {

  /** What a bound counts. */
  public enum BoundKind {
    ENTRIES,
    /** Entries of a cache that is meant to have no bound, as Hibernate's timestamps are. */
    EXEMPT,
    WEIGHT,
    BYTES,
    /** Bytes, as many as the manager's budget gives. */
    BUDGET;

    public boolean countsBytes() {
      return this == BYTES || this == BUDGET;
    }
  }

  /**
   * What has happened in a cache. A number that is not known is NaN.
   *
   * @param partial whether there were more hits than were counted
   * @param loadSeconds what one miss costs
   */
  public record Activity(
      @Nullable Curve curve,
      double hitRate,
      long hits,
      boolean partial,
      double loadSeconds,
      Map<RemovalCause, Long> departures) {}

  public CacheSummary withBound(long other) {
    return new CacheSummary(name, kind, other, used, entries, bytes, activity, canHaveCurve);
  }

  public boolean isBounded() {
    return bound != EngineSettings.UNBOUNDED;
  }

  /** Returns an amount in the unit of the bound, in words. */
  public String amount(long size) {
    return switch (kind) {
      case ENTRIES, EXEMPT -> Amounts.count(size) + (size == 1 ? " entry" : " entries");
      case WEIGHT -> "a weight of " + Amounts.count(size);
      case BYTES, BUDGET -> Amounts.bytes(size);
    };
  }
}
