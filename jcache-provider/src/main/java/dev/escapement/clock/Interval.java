package dev.escapement.clock;

/** The stretch of time between two ticks of the metronome, in offsets of the reference clock. */
public final class Interval {
  private final long start;
  private final long end;

  /** Every deadline above this one is ahead, under the clock's policy. */
  final long horizon;

  /** Set by the first reader, without a fence: a lost write only parks the metronome early. */
  boolean used;

  /**
   * The horizon once the interval is used. Until then only {@link QuantizedClock#NEVER} is above
   * it, so a reader makes one comparison where it would make three.
   */
  volatile long usedHorizon = QuantizedClock.NEVER - 1;

  Interval(long start, long end, long horizon) {
    this.start = start;
    this.end = end;
    this.horizon = horizon;
  }

  /** Returns the reading of the reference clock that began this interval. */
  public long start() {
    return start;
  }

  /** Returns the offset by which the next interval begins, unless the metronome is late. */
  public long end() {
    return end;
  }

  @Override
  public String toString() {
    return "[" + start + ", " + end + ")";
  }
}
