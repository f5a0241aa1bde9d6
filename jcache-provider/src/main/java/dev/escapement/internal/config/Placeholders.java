package dev.escapement.internal.config;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fills {@code ${NAME}} and {@code ${NAME:default}} from system properties and the environment. */
final class Placeholders {
  private static final Pattern PLACEHOLDER =
      Pattern.compile("\\$\\{([^{}:]*+)(?::([^{}]*+))?(\\})?");

  private Placeholders() {}

  static String fill(String text, Setting place) {
    return PLACEHOLDER
        .matcher(text)
        .replaceAll(
            match -> {
              String name = match.group(1).strip();
              if (name.isEmpty() || match.group(3) == null) {
                throw place.mismatch("needs placeholders of the form ${NAME} or ${NAME:default}");
              }
              String value = System.getProperty(name, System.getenv(name));
              value = value == null ? match.group(2) : value;
              if (value == null) {
                throw place.error(
                    "needs "
                        + name
                        + ", which is neither a system property nor in the environment");
              }
              return Matcher.quoteReplacement(value);
            });
  }
}
