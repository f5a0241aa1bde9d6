package dev.escapement.internal.engine;

import dev.escapement.Eviction;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.spill.SpillSettings;
import java.util.concurrent.Executor;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * What a front decides about its engine.
 *
 * @param clock which the front closes, if it is the front's own
 * @param maximumWeight the bound, or {@link #UNBOUNDED}
 * @param weighted whether writes have weights other than 1
 * @param keyCopier makes the key that is stored, under no lock
 * @param context runs background work on the calling thread, set up for the user's code
 * @param spill what lies below the heap, if anything
 */
public record EngineSettings(
    QuantizedClock clock,
    long maximumWeight,
    boolean weighted,
    Eviction eviction,
    Expiry expiry,
    UnaryOperator<Object> keyCopier,
    Executor context,
    @Nullable SpillSettings spill) {
  public static final long UNBOUNDED = Long.MAX_VALUE;

  public EngineSettings withExpiry(Expiry other) {
    return new EngineSettings(
        clock, maximumWeight, weighted, eviction, other, keyCopier, context, spill);
  }

  /** Returns the settings of an engine whose writes bring their own lifetimes. */
  public static EngineSettings plain(QuantizedClock clock, long maximumSize, Executor context) {
    return new EngineSettings(
        clock, maximumSize, false, Eviction.ADAPTIVE, Expiry.eternal(), key -> key, context, null);
  }
}
