package dev.escapement.internal.config;

import dev.escapement.internal.options.Option;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * A place in the file and what stands there.
 *
 * @param line 0 for a property, whose path is its whole name
 * @param content a text, a list of settings, a map of settings, or null for nothing
 */
record Setting(String file, int line, String path, @Nullable Object content) {
  private static final int LONGEST_QUOTE = 200;

  Setting holding(@Nullable Object other) {
    return new Setting(file, line, path, other);
  }

  CacheException error(String rule) {
    return error(rule, null);
  }

  CacheException error(String rule, @Nullable Throwable cause) {
    return new CacheException(message(rule), cause);
  }

  String message(String rule) {
    return isProperty()
        ? "The property " + path + " " + rule
        : file + " line " + line + ": " + (path.isEmpty() ? "the file" : path) + " " + rule;
  }

  boolean isProperty() {
    return line == 0;
  }

  /** Says where to find this, in a message about another setting. */
  String whereabouts() {
    return isProperty() ? "in " + path : "on line " + line;
  }

  /** Returns the error for a value that breaks a rule. */
  CacheException mismatch(String rule) {
    String found =
        content instanceof String text
            ? '"' + text.substring(0, Math.min(text.length(), LONGEST_QUOTE)) + '"'
            : content == null ? "empty" : isSection() ? "a section" : "a list";
    return error(rule + ", but was " + found);
  }

  CacheException duplicateOf(Setting earlier, String advice) {
    return error("is a duplicate of the key " + earlier.whereabouts() + advice);
  }

  boolean isEmpty() {
    return content == null || content.equals("");
  }

  boolean isSection() {
    return content instanceof Map<?, ?>;
  }

  /** Returns the text, with its placeholders filled. */
  String text() {
    if (!(content instanceof String text)) {
      throw mismatch("needs a single value");
    }
    String filled = Placeholders.fill(text, this).strip();
    // A file's own characters were checked before its escapes were read.
    Matcher unseen = Text.UNSEEN.matcher(filled);
    if ((isProperty() || !filled.equals(text)) && unseen.find()) {
      throw error(
          "has " + Text.describe(filled, unseen.start()) + "; remove it, or use a plain space");
    }
    return filled;
  }

  /** A single value counts as a list of one. */
  @SuppressWarnings("unchecked") // Only Trees makes contents.
  List<Setting> list() {
    return isEmpty()
        ? List.of()
        : content instanceof List<?> items ? (List<Setting>) items : List.of(this);
  }

  /** Returns the children of a section whose keys the user chooses. */
  @SuppressWarnings("unchecked") // Only Trees makes contents.
  Map<String, Setting> named() {
    if (content instanceof Map<?, ?> children) {
      return (Map<String, Setting>) children;
    }
    if (!isEmpty()) {
      throw mismatch("needs a section of keys and values");
    }
    return Map.of();
  }

  /** Returns the children of a section with fixed keys. */
  Map<Option, Setting> options(List<Option> valid) {
    Map<Option, Setting> options = new LinkedHashMap<>();
    for (Map.Entry<String, Setting> entry : named().entrySet()) {
      Setting child = entry.getValue();
      Option option = Spelling.option(entry.getKey(), valid);
      if (option == null) {
        List<String> keys = valid.stream().map(each -> each.key).toList();
        throw child.error("is not a known key" + Spelling.keyAdvice(entry.getKey(), keys, ""));
      }
      Setting earlier = options.put(option, child);
      if (earlier != null) {
        throw child.duplicateOf(earlier, "");
      }
    }
    return options;
  }
}
