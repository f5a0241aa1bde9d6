package dev.escapement.range.window;

import dev.escapement.internal.Checks;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The options of a {@link SlidingWindowCache} that can change while it runs. They are immutable;
 * each {@code with} method returns a changed copy for {@link SlidingWindowCache#updateOptions}.
 */
public final class WindowOptions {
  static final WindowOptions DEFAULTS = new WindowOptions(3, 3, 0.2, 0.2, Duration.ofMillis(100));

  private final double leftSize;
  private final double rightSize;
  private final double leftThreshold;
  private final double rightThreshold;
  private final Duration debounce;

  private WindowOptions(
      double leftSize,
      double rightSize,
      double leftThreshold,
      double rightThreshold,
      Duration debounce) {
    this.leftSize = size("leftSize", leftSize);
    this.rightSize = size("rightSize", rightSize);
    this.leftThreshold = threshold("leftThreshold", leftThreshold);
    this.rightThreshold = threshold("rightThreshold", rightThreshold);
    this.debounce = Checks.notNegative("debounce", debounce);
  }

  private static double size(String option, double value) {
    if (!Double.isFinite(value) || value < 0) {
      throw new IllegalArgumentException(
          option + " must be a finite number of 0 or more, but was " + value);
    }
    return value;
  }

  private static double threshold(String option, double value) {
    if (Double.isNaN(value) || value < 0 || value > 1) {
      throw new IllegalArgumentException(option + " must be from 0 to 1, but was " + value);
    }
    return value;
  }

  /** Checked last, so that an update may set the two thresholds in either order. */
  WindowOptions checked() {
    if (leftThreshold + rightThreshold > 1) {
      throw new IllegalArgumentException(
          "leftThreshold and rightThreshold must sum to at most 1, but were %s and %s"
              .formatted(leftThreshold, rightThreshold));
    }
    return this;
  }

  /** Returns how much is kept before a request, as a multiple of the request's points. */
  public double leftSize() {
    return leftSize;
  }

  /** Returns how much is kept after a request, as a multiple of the request's points. */
  public double rightSize() {
    return rightSize;
  }

  /** Returns the share of the whole window, at its start, in which a request makes it move. */
  public double leftThreshold() {
    return leftThreshold;
  }

  /** Returns the share of the whole window, at its end, in which a request makes it move. */
  public double rightThreshold() {
    return rightThreshold;
  }

  /** Returns how long a move waits for further requests. */
  public Duration debounce() {
    return debounce;
  }

  /** Returns a copy with another {@link #leftSize}. */
  public WindowOptions withLeftSize(double size) {
    return new WindowOptions(size, rightSize, leftThreshold, rightThreshold, debounce);
  }

  /** Returns a copy with another {@link #rightSize}. */
  public WindowOptions withRightSize(double size) {
    return new WindowOptions(leftSize, size, leftThreshold, rightThreshold, debounce);
  }

  /** Returns a copy with another {@link #leftThreshold}. 0 turns it off. */
  public WindowOptions withLeftThreshold(double share) {
    return new WindowOptions(leftSize, rightSize, share, rightThreshold, debounce);
  }

  /** Returns a copy with another {@link #rightThreshold}. 0 turns it off. */
  public WindowOptions withRightThreshold(double share) {
    return new WindowOptions(leftSize, rightSize, leftThreshold, share, debounce);
  }

  /** Returns a copy with another {@link #debounce}. */
  public WindowOptions withDebounce(Duration delay) {
    return new WindowOptions(leftSize, rightSize, leftThreshold, rightThreshold, delay);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof WindowOptions that
        && Double.compare(leftSize, that.leftSize) == 0
        && Double.compare(rightSize, that.rightSize) == 0
        && Double.compare(leftThreshold, that.leftThreshold) == 0
        && Double.compare(rightThreshold, that.rightThreshold) == 0
        && debounce.equals(that.debounce);
  }

  @Override
  public int hashCode() {
    return Objects.hash(leftSize, rightSize, leftThreshold, rightThreshold, debounce);
  }

  @Override
  public String toString() {
    return "WindowOptions[sizes %s and %s, thresholds %s and %s, debounce %s]"
        .formatted(leftSize, rightSize, leftThreshold, rightThreshold, debounce);
  }
}
