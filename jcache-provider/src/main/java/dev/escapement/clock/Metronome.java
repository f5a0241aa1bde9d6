package dev.escapement.clock;

import java.time.Duration;

/** A source of ticks that takes the place of the built-in thread, such as an event loop's timer. */
@FunctionalInterface
public interface Metronome {
  /**
   * Starts to run {@code tick} about once every {@code interval}. Any thread may run it.
   *
   * @return the action that stops the ticks, which the clock runs when it closes
   */
  Runnable start(Duration interval, Runnable tick);
}
