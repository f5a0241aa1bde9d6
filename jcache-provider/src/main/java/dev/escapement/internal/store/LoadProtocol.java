package dev.escapement.internal.store;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.KeyClaim;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The steps of a load in which a local and a remote store differ. A {@link LoadCall} takes them.
 */
public interface LoadProtocol {
  LoadCoordinator flights();

  /** Says, without waiting, what a caller that wants the key has to do. */
  LoadClaim claim(Object key, Set<String> declaredTags, boolean reload);

  /** A flight that a caller leads. */
  record Led(Object key, LoadInFlight flight) {}

  /**
   * Asks whether the leader of some flights may load. It ends those whose values it finds. It
   * blocks for calls of the tier, and never for another load.
   */
  default KeyClaim.State[] poll(List<Led> flights, Aging aging) {
    KeyClaim.State[] states = new KeyClaim.State[flights.size()];
    Arrays.fill(states, KeyClaim.State.GRANTED);
    return states;
  }

  /** Returns how long to wait before a flight is polled again. */
  default long pauseNanos(LoadInFlight flight) {
    return 0;
  }

  /** Ends a flight with its loader's result. */
  void finish(Object key, LoadInFlight flight, @Nullable Write write);

  /** Ends flights with their loader's results: all of them, even if listeners throw. */
  default void finishAll(List<Led> flights, Map<Object, Write> writes) {
    Failures.forEach(flights, led -> finish(led.key, led.flight, writes.get(led.key)));
  }

  /** Gives up what a flight holds in the tier. This does not block, and may be called again. */
  default void release(LoadInFlight flight) {}

  /** Returns the time that a caller notes on arrival, for {@link #serves}. */
  default long now() {
    return 0;
  }

  /** Says whether, as far as the tier goes, an ended flight may answer a caller who joined it. */
  default boolean serves(LoadInFlight flight, long arrival) {
    return true;
  }
}
