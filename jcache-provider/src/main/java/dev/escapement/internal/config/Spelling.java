package dev.escapement.internal.config;

import dev.escapement.internal.options.Option;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Matches fixed words in any letter case, with or without hyphens and underscores. */
final class Spelling {
  private Spelling() {}

  private static String plain(String word) {
    return word.toLowerCase(Locale.ROOT).replace("-", "").replace("_", "");
  }

  static @Nullable String match(String word, Collection<String> valid) {
    String wanted = plain(word);
    return valid.stream().filter(name -> plain(name).equals(wanted)).findFirst().orElse(null);
  }

  static @Nullable Option option(String word, Collection<Option> valid) {
    String wanted = plain(word);
    return valid.stream().filter(each -> plain(each.key).equals(wanted)).findFirst().orElse(null);
  }

  /** In {@code { maximumSize: 50,000 }}, YAML sees the value 50 and a key 000. */
  static String commaAdvice(String key) {
    return key.matches("\\d.*")
        ? "; inside { }, a comma ends a value, so write a number without one, as in 50_000 or 1.5h"
        : "";
  }

  /** As {@link #advice}, for a key, and to be added to a message. */
  static String keyAdvice(String key, Collection<String> valid, String prefix) {
    String comma = commaAdvice(key);
    return comma.isEmpty() ? "; " + advice(key, valid, prefix) : comma;
  }

  /** Names the nearest valid word, after a prefix, or all of them if none is near. */
  static String advice(String word, Collection<String> valid, String prefix) {
    String typed = plain(word.substring(0, Math.min(word.length(), 64)));
    String nearest =
        Collections.min(valid, Comparator.comparingInt(name -> distance(typed, plain(name))));
    return distance(typed, plain(nearest)) <= Math.max(2, nearest.length() / 2)
        ? "did you mean " + prefix + nearest + "?"
        : "the choices are " + String.join(", ", valid);
  }

  /** Levenshtein's distance. */
  private static int distance(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 1; i <= from.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= to.length(); j++) {
        int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
