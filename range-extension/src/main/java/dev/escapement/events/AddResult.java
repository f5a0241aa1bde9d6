package dev.escapement.events;

/**
 * What {@link EventCache#add} did. Every result but {@link #ADDED} leaves the events as they were.
 */
public enum AddResult {
  /** The event is stored, and in every index for which it has a key. */
  ADDED,

  /**
   * The cache holds an event with the same id, or it rejects duplicates and holds one with the same
   * time and the same bytes.
   */
  DUPLICATE,

  /** The event's time is before the oldest window. */
  TOO_OLD,

  /** The event's time is after the last future window. */
  TOO_FAR_AHEAD,

  /**
   * The event does not fit under the memory cap even without the windows that are farther from the
   * present, or the cap has already dropped its window, or its window has reached the largest size
   * that a window can have.
   */
  NO_ROOM
}
