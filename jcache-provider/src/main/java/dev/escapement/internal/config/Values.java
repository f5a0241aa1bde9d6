package dev.escapement.internal.config;

import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads numbers, durations and fixed words from settings. */
final class Values {
  private static final Pattern COUNT = Pattern.compile("\\+?\\d[\\d_]*+(\\.0++)?");
  private static final Pattern AMOUNT =
      Pattern.compile("\\+?(\\d[\\d_]{0,30}+(?:\\.\\d{1,9}+)?)\\s*+(\\p{L}++)[\\s,]*+");
  private static final Pattern MEMORY =
      Pattern.compile(
          "\\+?(\\d[\\d_]{0,30}+(?:\\.\\d{1,9}+)?)\\s*+(?:(%)|bytes?|b|([kmgt])(?:i?b)?)");
  private static final double MOST_BYTES = 0x1p50;
  private static final List<String> NONE = List.of("none", "never", "unbounded");
  private static final Map<String, TimeUnit> UNITS = new HashMap<>();

  static {
    unit(TimeUnit.NANOSECONDS, "ns", "nanosecond");
    unit(TimeUnit.MICROSECONDS, "us", "microsecond");
    unit(TimeUnit.MILLISECONDS, "ms", "milli", "millisecond");
    unit(TimeUnit.SECONDS, "s", "sec", "second");
    unit(TimeUnit.MINUTES, "m", "min", "minute");
    unit(TimeUnit.HOURS, "h", "hr", "hour");
    unit(TimeUnit.DAYS, "d", "day");
  }

  private Values() {}

  private static void unit(TimeUnit unit, String symbol, String... words) {
    UNITS.put(symbol, unit);
    for (String word : words) {
      UNITS.put(word, unit);
      UNITS.put(word + "s", unit);
    }
  }

  /** Says whether a setting switches off what a lower layer has set. */
  static boolean isNone(Setting setting) {
    return setting.content() instanceof String && Spelling.match(setting.text(), NONE) != null;
  }

  static long count(Setting setting) {
    String text = setting.text();
    if (!COUNT.matcher(text).matches()) {
      throw setting
          .holding(text)
          .mismatch(
              text.startsWith("-")
                  ? "must not be negative"
                  : "needs a whole number, such as 10000 or 10_000");
    }
    try {
      return Long.parseLong(text.replace("_", "").replaceFirst("\\..*", ""));
    } catch (NumberFormatException overflow) {
      throw setting.holding(text).mismatch("must be at most " + Long.MAX_VALUE);
    }
  }

  /**
   * Reads "200MB", "1.5 GiB" or "15%" of the heap. As in the JVM's options, a KB is 1,024 bytes.
   */
  static long bytes(Setting setting) {
    Setting filled = setting.holding(setting.text());
    Matcher amount = MEMORY.matcher(setting.text().toLowerCase(Locale.ROOT));
    if (!amount.matches()) {
      throw filled.mismatch(
          setting.text().startsWith("-")
              ? "must not be negative"
              : "needs a unit, such as 200MB, or a part of the heap, such as 15%");
    }
    double number = Double.parseDouble(amount.group(1).replace("_", ""));
    if (amount.group(2) != null) {
      if (number >= 100) {
        throw filled.mismatch("must be less than 100% of the heap");
      }
      return (long) (Runtime.getRuntime().maxMemory() * number / 100);
    }
    double bytes =
        Math.scalb(
            number, amount.group(3) == null ? 0 : 10 * (1 + "kmgt".indexOf(amount.group(3))));
    if (bytes > MOST_BYTES) {
      throw filled.mismatch("must be at most 1024TB");
    }
    return (long) bytes;
  }

  static Duration duration(Setting setting) {
    Setting filled = setting.holding(setting.text());
    String text = setting.text().toLowerCase(Locale.ROOT);
    if (text.contains("-")) {
      throw filled.mismatch("must be a duration that is not negative");
    }
    try {
      Duration duration = text.startsWith("p") ? Duration.parse(text) : sumOfAmounts(text);
      if (duration != null) {
        return duration;
      }
    } catch (DateTimeException | ArithmeticException unreadable) {
      throw filled.mismatch("needs a duration, such as 10m or PT10M, of under 292 billion years");
    }
    throw filled.mismatch("needs a unit, such as 10s or 10m");
  }

  /** Reads "90s", "1.5 minutes" or "1m 30s". */
  private static @Nullable Duration sumOfAmounts(String text) {
    Duration sum = null;
    Matcher amount = AMOUNT.matcher(text);
    for (int at = 0; at < text.length(); at = amount.end()) {
      TimeUnit unit =
          amount.region(at, text.length()).lookingAt() ? UNITS.get(amount.group(2)) : null;
      if (unit == null) {
        return null;
      }
      BigDecimal[] seconds =
          new BigDecimal(amount.group(1).replace("_", ""))
              .multiply(BigDecimal.valueOf(unit.toNanos(1), 9))
              .divideAndRemainder(BigDecimal.ONE);
      Duration part =
          Duration.ofSeconds(seconds[0].longValueExact(), seconds[1].movePointRight(9).longValue());
      sum = sum == null ? part : sum.plus(part);
    }
    return sum;
  }

  static boolean flag(Setting setting) {
    String word =
        Spelling.match(setting.text(), List.of("true", "false", "yes", "no", "on", "off"));
    if (word == null) {
      throw setting.holding(setting.text()).mismatch("needs true or false");
    }
    return List.of("true", "yes", "on").contains(word);
  }

  static <E extends Enum<E>> E word(Setting setting, Class<E> type) {
    List<String> words =
        Stream.of(type.getEnumConstants())
            .map(value -> value.name().toLowerCase(Locale.ROOT))
            .toList();
    String word = Spelling.match(setting.text(), words);
    if (word == null) {
      throw setting.error(
          "cannot be \"" + setting.text() + "\"; " + Spelling.advice(setting.text(), words));
    }
    return Enum.valueOf(type, word.toUpperCase(Locale.ROOT));
  }
}
