package dev.escapement.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.internal.Checks;
import org.jspecify.annotations.Nullable;

/** The bytes of strings and longs. */
final class Encodings {
  private Encodings() {}

  /** Returns UTF-8. Half a surrogate pair is refused, since it would silently turn into '?'. */
  static byte[] utf8(String text) {
    int at = Checks.firstMalformed(text);
    if (at >= 0) {
      throw new IllegalArgumentException(
          "a string must be valid Unicode, but had the unpaired surrogate U+%X at index %d"
              .formatted((int) text.charAt(at), at));
    }
    return text.getBytes(UTF_8);
  }

  static byte @Nullable [] keyOf(@Nullable String text) {
    return text == null ? null : utf8(text);
  }

  static byte @Nullable [] keyOf(@Nullable Long number) {
    return number == null ? null : bigEndian(number);
  }

  /** Returns 8 bytes, highest first. */
  static byte[] bigEndian(long number) {
    byte[] bytes = new byte[Long.BYTES];
    Hashing.WORD.set(bytes, 0, number);
    return bytes;
  }
}
