package dev.escapement.benchmarks.support;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What JMH measured.
 *
 * @param value the median of the iterations, in the benchmark's own unit
 * @param deviation the standard deviation of the iterations
 * @param bytesPerOperation the heap that one operation allocates
 * @param valueByJvm the median in each JVM
 */
public record Score(
    double value, double deviation, double bytesPerOperation, List<Double> valueByJvm) {
  /** Returns the value and its relative deviation, such as {@code 12.3 +-4%}. */
  public String format() {
    return Table.number(value) + " +-" + Math.round(100 * deviation / value) + "%";
  }

  /**
   * Returns the ratio to a score of the same comparison. With several JVMs each, it adds the range
   * of those that took turns with each other, such as {@code 2.00x (1.90 to 2.20)}.
   */
  public String ratioTo(Score base) {
    String ratio = Table.ratio(value, base.value);
    if (valueByJvm.size() < 2) {
      return ratio;
    }
    DoubleSummaryStatistics range =
        IntStream.range(0, valueByJvm.size())
            .mapToDouble(jvm -> valueByJvm.get(jvm) / base.valueByJvm.get(jvm))
            .summaryStatistics();
    return "%s (%s to %s)"
        .formatted(ratio, Table.number(range.getMin()), Table.number(range.getMax()));
  }
}
