package dev.escapement.internal.options;

import dev.escapement.internal.Checks;
import java.time.Duration;
import java.util.List;

/** A kind of value, with the rule that it must keep. */
public enum Kind {
  FLAG,
  /** A {@code Long} that is not negative. */
  COUNT,
  /** A count that a file gives with a unit, or as a part of the heap. */
  BYTES,
  /** A count from 1 to 2<sup>30</sup>. */
  PAYLOAD,
  /** A {@code Double} of at least 0, and below 1. */
  SHARE,
  /** A {@code Double} from 0 to 1, or {@link #STRICT}. */
  SAMPLE,
  DURATION,
  /** A duration above zero. */
  PERIOD,
  /** A constant of the enum that the option's default is from. */
  WORD,
  NAME,
  /** A text that begins with a URI's scheme. */
  LOCATION,
  /** A list of names, to which each level of a file adds. */
  NAMES,
  /** A list of texts of the form {@code host:port}. */
  HOSTS,
  CLASS,
  /** An object of the user's. A file names its class, and yields a JCache factory of it. */
  OBJECT,
  /** A section with the option's {@linkplain Option#children children} as its keys. */
  SECTION,
  /** A flag, or a section. */
  SWITCH,
  /** A list of sections. */
  LIST,
  /** Sections under names that the user chooses. */
  MAP;

  /** The sample that takes everything, and fails on what it finds. */
  public static final String STRICT = "strict";

  /** Throws if a value breaks this kind's rule. */
  void check(String key, Object value) {
    switch (this) {
      case COUNT, BYTES -> Checks.notNegative(key, (Long) value);
      case DURATION -> Checks.notNegative(key, (Duration) value);
      case PERIOD -> Checks.positive(key, (Duration) value);
      case NAME -> Checks.notEmpty(key, (String) value);
      case NAMES -> ((List<?>) value).forEach(name -> Checks.notEmpty(key, (String) name));
      case HOSTS -> ((List<?>) value).forEach(address -> Checks.address((String) address));
      case PAYLOAD -> {
        if ((Long) value < 1 || (Long) value > 1 << 30) {
          throw new IllegalArgumentException(key + " must be from 1 to 1 GiB, but was " + value);
        }
      }
      case SHARE -> {
        if (!((Double) value >= 0 && (Double) value < 1)) {
          throw new IllegalArgumentException(
              key + " must be at least 0 and below 1, but was " + value);
        }
      }
      case SAMPLE -> {
        if (value instanceof Double share && !(share >= 0 && share <= 1)) {
          throw new IllegalArgumentException(
              key + " must be a share from 0 to 1, but was " + value);
        }
      }
      case LOCATION -> {
        // The message leaves out the value, which may hold a password.
        if (!Checks.notEmpty(key, (String) value).contains("://")) {
          throw new IllegalArgumentException(key + " must begin with a scheme, such as redis://");
        }
      }
      default -> {}
    }
  }
}
