package dev.escapement.benchmarks.support;

/**
 * What JMH measured.
 *
 * @param value the median of the iterations, in the benchmark's own unit
 * @param deviation the standard deviation of the iterations
 * @param bytesPerOperation the heap that one operation allocates
 */
public record Score(double value, double deviation, double bytesPerOperation) {
  /** Returns the value and its relative deviation, such as {@code 12.3 +-4%}. */
  public String format() {
    return Table.number(value) + " +-" + Math.round(100 * deviation / value) + "%";
  }
}
