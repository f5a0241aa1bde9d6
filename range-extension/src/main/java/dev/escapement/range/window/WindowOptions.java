package dev.escapement.range.window;

import dev.escapement.internal.Checks;
import java.time.Duration;

/**
 * The options of a {@link SlidingWindowCache} that can change while it runs. They are immutable;
 * each {@code with} method returns a changed copy for {@link SlidingWindowCache#updateOptions}.
 *
 * @param leftSize how much is kept before a request, as a multiple of the request's points
 * @param rightSize how much is kept after it
 * @param leftThreshold the share of the whole window, at its start, in which a request makes it
 *     move
 * @param rightThreshold that share at its end
 * @param debounce how long a move waits for further requests
 */
public record WindowOptions(
    double leftSize,
    double rightSize,
    double leftThreshold,
    double rightThreshold,
    Duration debounce) {
  static final WindowOptions DEFAULTS = new WindowOptions(3, 3, 0.2, 0.2, Duration.ofMillis(100));

  /** Checks each option by itself. */
  public WindowOptions {
    checkSize("leftSize", leftSize);
    checkSize("rightSize", rightSize);
    checkThreshold("leftThreshold", leftThreshold);
    checkThreshold("rightThreshold", rightThreshold);
    Checks.notNegative("debounce", debounce);
  }

  private static void checkSize(String option, double value) {
    if (!Double.isFinite(value) || value < 0) {
      throw new IllegalArgumentException(
          option + " must be a finite number of 0 or more, but was " + value);
    }
  }

  private static void checkThreshold(String option, double value) {
    if (Double.isNaN(value) || value < 0 || value > 1) {
      throw new IllegalArgumentException(option + " must be from 0 to 1, but was " + value);
    }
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
}
