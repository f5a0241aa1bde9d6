package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Gate;

/** What a caller that wants to load a key has to do. */
public sealed interface Claim {
  /** Nothing: the key has a value. */
  record Present(Object value) implements Claim {}

  /** Load it, and end the flight. */
  record Lead(Flight flight) implements Claim {}

  /** Wait for another caller's load. */
  record Join(Flight flight) implements Claim {}

  /** Wait for an operation on the key, and claim again. */
  record Blocked(Gate gate) implements Claim {}
}
