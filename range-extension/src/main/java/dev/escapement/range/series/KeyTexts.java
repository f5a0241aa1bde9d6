package dev.escapement.range.series;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.range.internal.ItemSources.KeyText;
import java.util.UUID;
import java.util.function.Function;

/** The texts by which keys travel to other nodes: a letter for the type, and then the value. */
final class KeyTexts {
  static final KeyText BUILT_IN = new KeyText(KeyTexts::write, KeyTexts::read);

  private KeyTexts() {}

  @SuppressWarnings("unchecked") // A cache has only keys of its type.
  static <K> KeyText of(Function<? super K, String> toText, Function<String, ? extends K> toKey) {
    return new KeyText(
        key -> {
          String text = requireNonNull(toText.apply((K) key), "keysAsText must not give null");
          if (!key.equals(toKey.apply(text))) {
            throw new IllegalArgumentException(
                "keysAsText must turn a key's text back into an equal key, but did not for \"%s\""
                    .formatted(text));
          }
          return wellFormed('x', text);
        },
        text -> {
          if (!text.startsWith("x")) {
            throw unknown(text);
          }
          return toKey.apply(text.substring(1));
        });
  }

  private static String write(Object key) {
    if (key instanceof String text) {
      return wellFormed('s', text);
    } else if (key instanceof Integer) {
      return "i" + key;
    } else if (key instanceof Long) {
      return "l" + key;
    } else if (key instanceof UUID) {
      return "u" + key;
    }
    throw new IllegalArgumentException(
        "with a remoteTier, a key needs keysAsText unless it is a String, Integer, Long or UUID, but was a "
            + key.getClass().getName());
  }

  private static String wellFormed(char type, String text) {
    return type + (text.isEmpty() ? text : Checks.notEmpty("a key's text", text));
  }

  private static Object read(String text) {
    return switch (text.isEmpty() ? '?' : text.charAt(0)) {
      case 's' -> text.substring(1);
      case 'i' -> Integer.valueOf(text.substring(1));
      case 'l' -> Long.valueOf(text.substring(1));
      case 'u' -> UUID.fromString(text.substring(1));
      default -> throw unknown(text);
    };
  }

  private static IllegalArgumentException unknown(String text) {
    return new IllegalArgumentException(
        "all nodes must write keys alike, but another invalidated \"" + text + "\"");
  }
}
