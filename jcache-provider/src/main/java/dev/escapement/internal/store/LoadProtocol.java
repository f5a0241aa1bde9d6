package dev.escapement.internal.store;

import dev.escapement.internal.engine.Claim;
import dev.escapement.internal.engine.Flight;
import dev.escapement.internal.engine.Loads;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.Fill;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The steps of a load in which a local and a remote store differ. A {@link LoadCall} takes them.
 */
public interface LoadProtocol {
  Loads flights();

  /** Says, without waiting, what a caller that wants the key has to do. */
  Claim claim(Object key, Set<String> declaredTags, boolean reload);

  /**
   * Asks whether the leader of a flight may load. If that finds the value, it ends the flight. It
   * blocks for a call of the tier, and never for another load.
   */
  default Fill.State poll(Object key, Flight flight, Aging aging) {
    return Fill.State.GRANTED;
  }

  /** Returns how long to wait before a flight is polled again. */
  default long pauseNanos(Flight flight) {
    return 0;
  }

  /** Ends a flight with its loader's result. */
  void finish(Object key, Flight flight, @Nullable Write write);

  /** Gives up what a flight holds in the tier. This does not block, and may be called again. */
  default void release(Flight flight) {}

  /** Returns the time that a caller notes on arrival, for {@link #serves}. */
  default long now() {
    return 0;
  }

  /** Says whether, as far as the tier goes, an ended flight may answer a caller who joined it. */
  default boolean serves(Flight flight, long arrival) {
    return true;
  }
}
