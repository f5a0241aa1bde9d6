package dev.escapement.clock;

/** What a clock answers for a deadline that the current interval alone cannot decide. */
public enum InDoubt {
  /**
   * Reads the reference clock for a deadline within the interval or its guard band. The answer is
   * exact, unless the clock is busy and its metronome is late by more than the band.
   */
  PRECISE,

  /** Says that the deadline has not passed. The answer is up to one interval late. */
  OPTIMISTIC,

  /** Says that the deadline has passed. The answer is up to one interval early. */
  PESSIMISTIC,

  /** Reads the reference clock for every deadline. The answer is exact even after a freeze. */
  EXACT
}
