package dev.escapement.jcache;

/**
 * JMX's average times. To time every call would put the clock back on the hit path, so only a few
 * are timed: after statistics are switched on or cleared, and after each reading of an average.
 */
final class SampledTimers {
  final Timer gets = new Timer();
  final Timer puts = new Timer();
  final Timer removals = new Timer();

  void restart() {
    gets.restart();
    puts.restart();
    removals.restart();
  }

  /** The average of one kind of call. Races on {@code wanted} only change the sample's size. */
  static final class Timer {
    private static final int SAMPLE = 128;
    private static final long UNTIMED = 0;

    private int wanted;
    private long nanos;
    private long calls;
    private float average;

    boolean isTiming() {
      return wanted > 0;
    }

    long start() {
      if (wanted <= 0) {
        return UNTIMED;
      }
      wanted--;
      return System.nanoTime();
    }

    void stop(long start) {
      if (start != UNTIMED) {
        add(System.nanoTime() - start);
      }
    }

    private synchronized void add(long elapsed) {
      nanos += elapsed;
      average = nanos / 1000f / ++calls;
    }

    /** Returns the mean of the latest sample in microseconds, and starts another. */
    synchronized float read() {
      nanos = 0;
      calls = 0;
      wanted = SAMPLE;
      return average;
    }

    private synchronized void restart() {
      read();
      average = 0;
    }
  }
}
