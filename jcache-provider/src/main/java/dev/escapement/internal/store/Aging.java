package dev.escapement.internal.store;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.engine.Write;

/**
 * What happens to a value as it gets old, beyond its expiry. The tier does not hold this, so a
 * reader gives it to the copies that it fetches.
 *
 * @param refreshAfter in clock units, or {@code NEVER}
 * @param keepExpired in clock units
 */
public record Aging(long refreshAfter, long keepExpired) {
  public static final Aging NONE = new Aging(QuantizedClock.NEVER, 0);

  static Aging of(Write write) {
    return new Aging(write.terms().refreshAfter(), write.terms().keepExpired());
  }

  /** A refresh context that brings an aging other than the cache's. */
  public interface Source {
    Aging aging();
  }
}
