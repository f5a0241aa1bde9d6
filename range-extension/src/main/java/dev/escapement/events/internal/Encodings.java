package dev.escapement.events.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** The bytes of strings and longs. */
public final class Encodings {
  private Encodings() {}

  /** Returns UTF-8. Half a surrogate pair is refused, since it would silently turn into '?'. */
  public static byte[] utf8(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        if (!Character.isSupplementaryCodePoint(text.codePointAt(i))) {
          throw new IllegalArgumentException(
              "a string must be valid Unicode, but had the unpaired surrogate U+%X at index %d"
                  .formatted((int) text.charAt(i), i));
        }
        i++;
      }
    }
    return text.getBytes(UTF_8);
  }

  /** Returns 8 bytes, highest first. */
  public static byte[] bigEndian(long number) {
    return ByteBuffer.allocate(Long.BYTES).putLong(number).array();
  }
}
