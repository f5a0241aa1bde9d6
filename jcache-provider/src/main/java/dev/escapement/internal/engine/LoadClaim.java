package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.CompletionGate;

/** What a caller that wants to load a key has to do. */
public sealed interface LoadClaim {
  /** Nothing: the key has a value. */
  record Present(Object value) implements LoadClaim {}

  /** Load it, and end the flight. */
  final class Lead implements LoadClaim {
    /** A field, so that a leader whose stack is full can still give the flight up. */
    public final LoadInFlight flight;

    Lead(LoadInFlight flight) {
      this.flight = flight;
    }

    public LoadInFlight flight() {
      return flight;
    }
  }

  /** Wait for another caller's load. */
  record Join(LoadInFlight flight) implements LoadClaim {}

  /** Wait for an operation on the key, and claim again. */
  record Blocked(CompletionGate gate) implements LoadClaim {}
}
