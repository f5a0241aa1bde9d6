package dev.escapement.jdbc.internal.schema;

import dev.escapement.internal.core.Extent;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A type of column whose values have a text that is the same wherever they are equal. */
public enum KeyType {
  NUMBER,
  /** With a collation that tells all different texts apart. */
  TEXT,
  UUID,
  /** These two have an order, and no such text. */
  TIME,
  DATE,
  /** Any other type, whose values have no such text. */
  NONE;

  /** MySQL compares a text with a number as a double, which holds that many digits. */
  private static final Pattern DIGITS = Pattern.compile("-?\\d{1,15}");

  private static final Pattern HEX_GROUPS =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  /** Returns the text of a value, or null if the database may convert or round it. */
  public @Nullable String textOf(@Nullable Object value) {
    return switch (this) {
      case NUMBER -> ofNumber(value);
      case TEXT -> value instanceof String text && isPlain(text) ? text.stripTrailing() : null;
      case UUID ->
          value instanceof java.util.UUID
                  || (value instanceof String text && HEX_GROUPS.matcher(text).matches())
              ? value.toString().toLowerCase(Locale.ROOT)
              : null;
      case TIME, DATE, NONE -> null;
    };
  }

  public boolean hasText() {
    return compareTo(TIME) < 0;
  }

  /** Returns where a value lies that a column is compared with, or null if that is not certain. */
  public @Nullable Extent extentOf(@Nullable Object value) {
    Extent extent = this == NUMBER || this == TIME || this == DATE ? Extent.of(value) : null;
    return extent != null && extent.form().isEmpty() == (this == NUMBER) ? extent : null;
  }

  /** A driver replaces half a character, and some modes take an empty text for null. */
  private static boolean isPlain(String text) {
    return !text.isBlank() && text.chars().noneMatch(c -> Character.isSurrogate((char) c));
  }

  private static @Nullable String ofNumber(@Nullable Object value) {
    if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte
        || value instanceof BigInteger) {
      return value.toString();
    } else if (value instanceof BigDecimal decimal) {
      BigDecimal shortest = decimal.stripTrailingZeros();
      return shortest.scale() <= 0 && shortest.scale() > -40 ? shortest.toPlainString() : null;
    }
    return value instanceof String text && DIGITS.matcher(text).matches()
        ? Long.toString(Long.parseLong(text))
        : null;
  }
}
