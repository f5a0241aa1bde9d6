package dev.escapement.events;

import java.math.BigInteger;
import java.util.OptionalLong;
import java.util.function.LongConsumer;

/** The sum, minimum and maximum of some values. Not thread-safe. */
final class Totals implements LongConsumer {
  private long sum;

  /** How often the sum has wrapped upwards, less downwards. So the order of values has no say. */
  private long wraps;

  private long min = Long.MAX_VALUE;
  private long max = Long.MIN_VALUE;

  @Override
  public void accept(long value) {
    long next = sum + value;
    if (((sum ^ next) & (value ^ next)) < 0) {
      wraps += Long.signum(value);
    }
    sum = next;
    min = Math.min(min, value);
    max = Math.max(max, value);
  }

  /** Returns the sum, or throws an error that names the measure if it is no long. */
  long sum(String measure) {
    if (wraps != 0) {
      BigInteger exact =
          BigInteger.valueOf(wraps).shiftLeft(Long.SIZE).add(BigInteger.valueOf(sum));
      throw new ArithmeticException(
          "the sum of \"" + measure + "\" must fit in a long, but was " + exact);
    }
    return sum;
  }

  OptionalLong min() {
    return min > max ? OptionalLong.empty() : OptionalLong.of(min);
  }

  OptionalLong max() {
    return min > max ? OptionalLong.empty() : OptionalLong.of(max);
  }
}
