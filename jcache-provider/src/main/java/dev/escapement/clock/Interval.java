package dev.escapement.clock;

/** A short stretch of time that includes the present, in offsets of the reference clock. */
public final class Interval {
  private final long start;
  private final long end;

  /** Every deadline above this one is ahead, under the clock's policy. */
  final long horizon;

  /**
   * How many more checks read the reference clock before the interval is trusted; zero if it never
   * will be. Readers count without a fence: a lost write only delays the trust.
   */
  int checksLeft;

  /** Whether readers take this interval for the present without reading the reference clock. */
  volatile boolean trusted;

  /**
   * The horizon while the interval is trusted. Otherwise only {@link QuantizedClock#NEVER} is above
   * it, so a reader makes one comparison where it would make three.
   */
  volatile long trustedHorizon = QuantizedClock.NEVER - 1;

  Interval(long start, long end, long horizon, int checksLeft) {
    this.start = start;
    this.end = end;
    this.horizon = horizon;
    this.checksLeft = checksLeft;
  }

  void setTrusted(boolean trust) {
    long nearlyNever = QuantizedClock.NEVER - 1;
    trustedHorizon = trust && horizon < nearlyNever ? horizon : nearlyNever;
    trusted = trust;
  }

  /** Returns the reading of the reference clock that began this interval. */
  public long start() {
    return start;
  }

  /** Returns the offset at which this interval is over. */
  public long end() {
    return end;
  }

  @Override
  public String toString() {
    return "[" + start + ", " + end + ")";
  }
}
