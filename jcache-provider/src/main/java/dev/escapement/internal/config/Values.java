package dev.escapement.internal.config;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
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

/** Reads each kind of value from a setting. */
final class Values {
  private static final Pattern COUNT = Pattern.compile("\\+?\\d[\\d_]*+(\\.00?)?");
  private static final Pattern SHARE =
      Pattern.compile("\\+?(\\d*+\\.?\\d++(?:[eE]-?\\d++)?|\\d++)\\s*+(%)?");

  /** What some country writes between the digits of one number, other than a point. */
  private static final Pattern SEPARATOR = Pattern.compile("\\d([,'’\\h])\\d");

  /** In half of the world, 1.500 is more than a thousand. */
  private static final Pattern THOUSANDS =
      Pattern.compile("(?<![\\d_.])([1-9]\\d{0,2}+)\\.(\\d{3})(?!\\d|\\s*+%)");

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

  /** Returns the value of an option that is not a section. */
  static Object read(Option option, Setting setting, Classes classes) {
    return switch (option.kind) {
      case FLAG, SWITCH -> flag(setting);
      case COUNT, PAYLOAD -> count(number(setting));
      case BYTES -> bytes(number(setting), option != Option.DISK_SIZE);
      case SHARE -> share(number(setting), "");
      case SAMPLE ->
          Kind.STRICT.equalsIgnoreCase(setting.text())
              ? Kind.STRICT
              : share(number(setting), ", or the word strict");
      case DURATION, PERIOD -> duration(number(setting));
      case WORD -> word(setting, (Enum<?>) requireNonNull(option.fallback));
      case NAME, LOCATION -> setting.text();
      case NAMES, HOSTS -> texts(setting);
      case CLASS -> classes.type(setting);
      case OBJECT -> classes.factory(setting, option.role());
      case LIST -> classes.listeners(setting);
      case SECTION, MAP -> throw new IllegalStateException(option.key + " is a section");
    };
  }

  /** A placeholder can stand for several items, with commas between them. */
  private static List<String> texts(Setting setting) {
    return setting.list().stream()
        .flatMap(item -> Stream.of(item.text().split(",")))
        .map(String::strip)
        .distinct()
        .toList();
  }

  /**
   * Fills in the placeholders of a number, and refuses one whose meaning depends on the country.
   */
  private static Setting number(Setting setting) {
    String text = setting.text();
    Setting filled = setting.holding(text);
    Matcher separator = SEPARATOR.matcher(text);
    if (separator.find()) {
      String name =
          switch (separator.group(1)) {
            case "," -> "a comma";
            case "'", "’" -> "an apostrophe";
            default -> "a space";
          };
      throw filled.mismatch(
          "must not have "
              + name
              + " between digits (write thousands as 50_000, and a fraction as 1.5)");
    }
    Matcher point = THOUSANDS.matcher(text);
    // In ISO 8601, such as PT1.234S, a point always starts a fraction.
    if (point.find() && !text.regionMatches(true, 0, "p", 0, 1)) {
      throw filled.mismatch(
          "must not have a point before three digits, which may separate thousands or start a"
              + " fraction (write thousands as 50_000, and a fraction as 1.5 or 1.1250)");
    }
    if (text.startsWith("-")) {
      throw filled.mismatch("must not be negative");
    }
    return filled;
  }

  private static long count(Setting setting) {
    String text = setting.text();
    // Spring's YAML loader turns 50.000 into 50.0, so a property cannot be trusted with a point.
    if (!COUNT.matcher(text).matches() || (setting.isProperty() && text.contains("."))) {
      throw setting.mismatch(
          "needs a whole number"
              + (text.contains(".") ? " without a point" : "")
              + ", such as 10000 or 10_000");
    }
    try {
      return Long.parseLong(text.replace("_", "").replaceFirst("\\..*", ""));
    } catch (NumberFormatException overflow) {
      throw setting.mismatch("must be at most " + Long.MAX_VALUE);
    }
  }

  /**
   * Reads "200MB", "1.5 GiB" or "15%" of the heap. As in the JVM's options, a KB is 1,024 bytes.
   */
  private static long bytes(Setting setting, boolean takesShare) {
    Matcher amount = MEMORY.matcher(setting.text().toLowerCase(Locale.ROOT));
    if (!amount.matches() || (amount.group(2) != null && !takesShare)) {
      throw setting.mismatch(
          "needs a unit, such as 200MB"
              + (takesShare ? ", or a part of the heap, such as 15%" : ""));
    }
    double number = Double.parseDouble(amount.group(1).replace("_", ""));
    if (amount.group(2) != null) {
      if (number >= 100) {
        throw setting.mismatch("must be less than 100% of the heap");
      }
      return (long) (Runtime.getRuntime().maxMemory() * number / 100);
    }
    double bytes =
        Math.scalb(
            number, amount.group(3) == null ? 0 : 10 * (1 + "kmgt".indexOf(amount.group(3))));
    if (bytes > MOST_BYTES) {
      throw setting.mismatch("must be at most 1024TB");
    }
    return (long) bytes;
  }

  private static double share(Setting setting, String orElse) {
    Matcher share = SHARE.matcher(setting.text());
    if (!share.matches()) {
      throw setting.mismatch("needs a share, such as 0.1 or 10%" + orElse);
    }
    return Double.parseDouble(share.group(1)) / (share.group(2) == null ? 1 : 100);
  }

  private static Duration duration(Setting setting) {
    String text = setting.text().toLowerCase(Locale.ROOT);
    if (text.contains("-")) {
      throw setting.mismatch("must be a duration that is not negative");
    }
    try {
      Duration duration = text.startsWith("p") ? Duration.parse(text) : sumOfAmounts(text);
      if (duration != null) {
        return duration;
      }
    } catch (DateTimeException | ArithmeticException unreadable) {
      throw setting.mismatch(
          text.matches("p.*\\.\\d++[dhm].*")
              ? "may have a point only in the seconds of an ISO duration (write 1.5h or PT90M)"
              : "needs a duration, such as 10m or PT10M, of under 292 billion years");
    }
    throw setting.mismatch("needs a unit, such as 10s or 10m");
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

  private static boolean flag(Setting setting) {
    String word =
        Spelling.match(setting.text(), List.of("true", "false", "yes", "no", "on", "off"));
    if (word == null) {
      throw setting.holding(setting.text()).mismatch("needs true or false");
    }
    return List.of("true", "yes", "on").contains(word);
  }

  private static Enum<?> word(Setting setting, Enum<?> sample) {
    Enum<?>[] constants = sample.getDeclaringClass().getEnumConstants();
    List<String> words =
        Stream.of(constants).map(value -> value.name().toLowerCase(Locale.ROOT)).toList();
    return constants[words.indexOf(word(setting, words))];
  }

  /** Returns the one of some words that a setting spells. */
  static String word(Setting setting, List<String> words) {
    String word = Spelling.match(setting.text(), words);
    if (word == null) {
      throw setting.error(
          "cannot be \"" + setting.text() + "\"; " + Spelling.advice(setting.text(), words, ""));
    }
    return word;
  }
}
