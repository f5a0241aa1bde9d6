package dev.escapement.internal.serial;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.Serializer;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/** Strings as UTF-8. What cannot make the round trip is refused, never replaced. */
public final class Utf8Serializer implements Serializer<String> {
  private static final char REPLACEMENT = 0xFFFD;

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

  @Override
  public void serialize(String value, OutputStream target) throws IOException {
    int malformed = firstMalformed(value);
    if (malformed >= 0) {
      throw new IOException("the string has an unpaired surrogate at index " + malformed);
    }
    target.write(value.getBytes(UTF_8));
  }

  @Override
  public String deserialize(ByteBuffer source) throws IOException {
    String text = new String(BytesSerializer.copyOf(source), UTF_8);
    // The strict decoder is slower, and only needed to tell a real U+FFFD from a replacement.
    return text.indexOf(REPLACEMENT) < 0 ? text : UTF_8.newDecoder().decode(source).toString();
  }
}
