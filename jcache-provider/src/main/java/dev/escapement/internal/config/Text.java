package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.cache.CacheException;

/** The characters of a file, with every line ended by a line feed. */
record Text(String file, String content) {
  /** Characters that cannot be seen, or told from a space, or that stand for lost bytes. */
  static final Pattern UNSEEN = Pattern.compile("[\\p{Z}\\p{Cf}\\p{Cc}\\x{FFFD}&&[^ \\t\\n]]");

  /** A comment, a text in straight quotes, a typographic quote or an unseen character. */
  private static final Pattern LOOK_ALIKES =
      Pattern.compile(
          "(?<comment>(?<!\\S)#.*+)|(?<![^\\s\\[{,:])(?:\"(?:[^\"\\\\\\n]|\\\\.)*+\"|'(?:[^'\\n]|'')*+')"
              + "|(?<quote>[“”„‘‚]|’(?!\\p{L}))|"
              + UNSEEN);

  /** Reads UTF-8, or UTF-16 that has a byte-order mark. */
  static Text decode(String file, byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(bytes.length);
    char mark = bytes.length < 2 ? 0 : in.getChar(0);
    boolean malformed =
        (mark == 0xFEFF || mark == 0xFFFE ? UTF_16 : UTF_8)
            .newDecoder()
            .decode(in, out, true)
            .isError();
    Text text =
        new Text(
            file, out.flip().toString().replaceFirst("^\\x{FEFF}", "").replaceAll("\r\n?", "\n"));
    int zero = text.content.indexOf(0);
    if (malformed || zero >= 0) {
      throw text.mistakeAt(
          zero >= 0 ? zero : text.content.length(),
          "this is neither UTF-8 nor UTF-16 with a byte-order mark; save the file as UTF-8");
    }
    return text;
  }

  /** Refuses what looks like a space or a quote, since YAML would make it a part of a name. */
  void refuseLookAlikes() {
    for (Matcher found = LOOK_ALIKES.matcher(content); found.find(); ) {
      if (found.group("quote") != null) {
        throw mistakeAt(
            found.start(), "found " + describe(content, found.start()) + "; use straight quotes");
      }
      Matcher unseen = UNSEEN.matcher(content).region(found.start(), found.end());
      if (found.group("comment") == null && unseen.find()) {
        throw mistakeAt(
            unseen.start(),
            "found "
                + describe(content, unseen.start())
                + "; remove it, or use a plain space, or an escape in double quotes");
      }
    }
  }

  /** Names the character at an index so that the reader can find it, also if it cannot be seen. */
  static String describe(String text, int index) {
    int character = text.codePointAt(index);
    String name = Objects.toString(Character.getName(character), "unassigned");
    return String.format("U+%04X (%s)", character, name.toLowerCase(Locale.ROOT));
  }

  CacheException mistakeAt(int index, String problem) {
    return mistakeOn(
        1 + (int) content.chars().limit(index).filter(c -> c == '\n').count(), problem);
  }

  /** Returns the error for a mistake that belongs to a line, and not yet to a key. */
  CacheException mistakeOn(int line, String problem) {
    return new CacheException(file + " line " + line + ": " + problem);
  }
}
