package dev.escapement.internal;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Collection;
import java.util.Set;

/** Checks of arguments. Each message names the option, the rule and the value. */
public final class Checks {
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

  public static Duration positive(String option, Duration value) {
    if (requireNonNull(value, option).isNegative() || value.isZero()) {
      throw new IllegalArgumentException(option + " must be positive, but was " + value);
    }
    return value;
  }

  /** Returns an immutable copy of tags that are all valid. */
  public static Set<String> tags(Collection<String> tags) {
    for (String tag : requireNonNull(tags, "tags must not be null")) {
      if (requireNonNull(tag, "a tag must not be null").isEmpty()) {
        throw new IllegalArgumentException("a tag must not be empty, but the tags were " + tags);
      }
    }
    return Set.copyOf(tags);
  }
}
