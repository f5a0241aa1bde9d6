package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A value that is ready to be stored: all user code that describes it has run.
 *
 * @param shortening the share that is taken off whatever lifetime the value gets, from 0 to 1
 */
public record Write(Object value, Terms terms, float shortening) {
  /** Leaves the lifetime to the cache's {@link Expiry}. */
  public static final long CACHE_RULES = -1;

  /** Carries on the lifetime of the entry that is updated, which has one of its own. */
  public static final long SAME_DEADLINE = -2;

  /**
   * How a value is to be kept.
   *
   * @param lifetime in clock units, or {@link #CACHE_RULES} or {@link #SAME_DEADLINE}
   * @param refreshAfter in clock units, or {@link QuantizedClock#NEVER}
   * @param memo handed to the {@link Refresher}, and to an update, unless the other terms are plain
   * @param keepExpired in clock units, how long {@link Engine#expiredValue} finds it after its end
   */
  public record Terms(
      Set<String> tags,
      int weight,
      long lifetime,
      long refreshAfter,
      @Nullable Object memo,
      long keepExpired) {
    /** Most writes share these, so that a put leaves little garbage beside its entry. */
    private static final Terms PLAIN =
        new Terms(Set.of(), 1, CACHE_RULES, QuantizedClock.NEVER, null, 0);
  }

  /** Takes the parts of {@link Terms}. */
  public Write(
      Object value,
      Set<String> tags,
      int weight,
      long lifetime,
      long refreshAfter,
      @Nullable Object memo,
      long keepExpired) {
    this(
        value,
        weight == 1
                && lifetime == CACHE_RULES
                && refreshAfter == QuantizedClock.NEVER
                && keepExpired == 0
                && tags.isEmpty()
            ? Terms.PLAIN
            : new Terms(tags, weight, lifetime, refreshAfter, memo, keepExpired),
        0);
  }

  /** Returns the write of a value with nothing special about it. */
  public static Write of(Object value) {
    return new Write(value, Terms.PLAIN, 0);
  }

  /** Returns the write of the same value that keeps it nowhere. */
  public Write withoutLifetime() {
    return new Write(value, terms.tags, 1, 0, QuantizedClock.NEVER, null, 0);
  }

  public Write shortenedBy(float share) {
    return new Write(value, terms, share);
  }

  @SuppressWarnings("ReferenceEquality") // Plain terms are never made twice.
  boolean isPlain() {
    return terms == Terms.PLAIN;
  }
}
