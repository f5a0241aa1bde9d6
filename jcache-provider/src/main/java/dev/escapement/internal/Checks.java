package dev.escapement.internal;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Checks of arguments. Each message names the option, the rule and the value. */
public final class Checks {
  /** Compiled at each use, so that a program's first cache does not wait for it. */
  private static final String ADDRESS = "([\\w.-]+|\\[[\\w:.%]+\\])(?::(\\d{1,5}))?";

  private Checks() {}

  public static long notNegative(String option, long value) {
    if (value < 0) {
      throw new IllegalArgumentException(option + " must not be negative, but was " + value);
    }
    return value;
  }

  public static Duration notNegative(String option, Duration value) {
    if (requireNonNull(value, option).isNegative()) {
      throw new IllegalArgumentException(option + " must not be negative, but was " + value);
    }
    return value;
  }

  public static int positive(String option, int value) {
    return (int) positive(option, (long) value);
  }

  public static long positive(String option, long value) {
    if (value <= 0) {
      throw new IllegalArgumentException(option + " must be positive, but was " + value);
    }
    return value;
  }

  public static Duration positive(String option, Duration value) {
    if (requireNonNull(value, option).isNegative() || value.isZero()) {
      throw new IllegalArgumentException(option + " must be positive, but was " + value);
    }
    return value;
  }

  /** Checks a name, which must be well-formed Unicode so that it is the same in a remote tier. */
  public static String notEmpty(String option, String value) {
    if (requireNonNull(value, () -> option + " must not be null").isEmpty()) {
      throw new IllegalArgumentException(option + " must not be empty");
    }
    int malformed = firstMalformed(value);
    if (malformed >= 0) {
      throw new IllegalArgumentException(
          option
              + " must be well-formed Unicode, but has an unpaired surrogate at index "
              + malformed);
    }
    return value;
  }

  /** Refuses a cache's options if they break a rule. */
  public static void refuseIf(boolean broken, String cacheName, String rule) {
    if (broken) {
      throw new IllegalArgumentException("Cache " + cacheName + ": " + rule);
    }
  }

  public static String address(String value) {
    Matcher address = Pattern.compile(ADDRESS).matcher(value);
    if (!address.matches()
        || (address.group(2) != null && Integer.parseInt(address.group(2)) > 0xFFFF)) {
      throw new IllegalArgumentException(
          "an address must be host or host:port, but was \"" + value + "\"");
    }
    return value;
  }

  /** Returns an immutable copy of tags that are all valid. */
  public static Set<String> tags(Collection<String> tags) {
    for (String tag : requireNonNull(tags, "tags must not be null")) {
      if (DependencyNames.isDependency(notEmpty("a tag", tag))) {
        throw new IllegalArgumentException(
            "a tag must not begin with the control character U+0002");
      }
    }
    return Set.copyOf(tags);
  }

  /** Returns the index of the first unpaired surrogate, or -1 if the text is well-formed. */
  public static int firstMalformed(String text) {
    for (int index = 0; index < text.length(); ) {
      int point = text.codePointAt(index);
      if (point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE) {
        return index;
      }
      index += Character.charCount(point);
    }
    return -1;
  }
}
