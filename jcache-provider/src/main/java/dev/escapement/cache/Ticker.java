package dev.escapement.cache;

/** A source of time that a test can move. See {@link Escapement#ticker}. */
@FunctionalInterface
public interface Ticker {
  /** Returns nanoseconds since any fixed moment. They never decrease. */
  long read();
}
