package dev.escapement.jdbc.internal.plan;

import dev.escapement.internal.core.Extent;
import java.sql.Array;
import java.util.Arrays;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Those values of a statement's parameters that could be keys, or bounds of ranges. */
public final class Parameters {
  /** SQL's null. */
  public static final Object NULL = new Object();

  /** Nothing may be set in it. */
  public static final Parameters UNKNOWN = new Parameters();

  private static final int MOST = 2048;
  private static final int LONGEST_TEXT = 1000;

  private @Nullable Object[] values = {};

  /** Takes null for a value that is not known. */
  public void set(int index, @Nullable Object value) {
    if (index < 0 || index >= MOST) {
      return;
    }
    if (index >= values.length) {
      values = Arrays.copyOf(values, Math.max(8, 2 * index));
    }
    boolean usable =
        value == NULL
            || value instanceof Number
            || value instanceof UUID
            || value instanceof Array
            || (value instanceof String text && text.length() <= LONGEST_TEXT);
    values[index] = usable ? value : Extent.of(value);
  }

  /** Makes each value one that includes another's too. */
  public void include(Parameters other) {
    for (int index = 0; index < values.length; index++) {
      if (!Objects.equals(values[index], other.get(index))) {
        values[index] = Extent.hull(Extent.of(values[index]), Extent.of(other.get(index)));
      }
    }
  }

  @Nullable Object get(int index) {
    return index < values.length ? values[index] : null;
  }

  public Parameters copy() {
    Parameters copy = new Parameters();
    copy.values = values.clone();
    return copy;
  }
}
