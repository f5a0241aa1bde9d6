package dev.escapement.internal.sizing;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;

/** Numbers as the report shows them, in every locale alike. */
public final class Amounts {
  private static final List<String> BYTES = List.of("B", "KB", "MB", "GB", "TB", "PB", "EB");
  private static final MathContext DIGITS = new MathContext(3);

  private Amounts() {}

  public static String count(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }

  /** Returns a count in a few characters, such as 12.5k. */
  static String shortCount(long number) {
    if (number >= 1_000_000_000) {
      return rounded(number / 1e9) + "G";
    }
    return number >= 1_000_000
        ? rounded(number / 1e6) + "M"
        : number >= 1000 ? rounded(number / 1e3) + "k" : Long.toString(number);
  }

  public static String bytes(long bytes) {
    int unit = bytes == 0 ? 0 : (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10;
    return rounded((double) bytes / (1L << (10 * unit))) + " " + BYTES.get(unit);
  }

  public static String percent(double share) {
    return String.format(Locale.ROOT, "%.1f%%", 100 * share);
  }

  public static String time(double seconds) {
    if (seconds >= 3600) {
      return rounded(seconds / 3600) + " h";
    } else if (seconds >= 60) {
      return rounded(seconds / 60) + " min";
    } else if (seconds >= 1) {
      return rounded(seconds) + " s";
    }
    return seconds >= 1e-3 ? rounded(seconds * 1e3) + " ms" : rounded(seconds * 1e6) + " µs";
  }

  private static String rounded(double number) {
    return BigDecimal.valueOf(number).round(DIGITS).stripTrailingZeros().toPlainString();
  }
}
