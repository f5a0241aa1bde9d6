package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.CompletionGate;

/** What a caller that wants to load a key has to do. */
public sealed interface LoadClaim {
  /** Nothing: the key has a value. */
  record Present(Object value) implements LoadClaim {}

  /** Load it, and end the flight. */
  record Lead(LoadInFlight flight) implements LoadClaim {}

  /** Wait for another caller's load. */
  record Join(LoadInFlight flight) implements LoadClaim {}

  /** Wait for an operation on the key, and claim again. */
  record Blocked(CompletionGate gate) implements LoadClaim {}
}
