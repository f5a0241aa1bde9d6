package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Decodes a file as editors save it, and names its characters in messages. */
final class Text {
  /**
   * Stands for bytes of a legacy code page. They are harmless in a comment, and refused elsewhere.
   */
  static final char UNDECODABLE = 0xFFFD;

  static final char NO_BREAK_SPACE = 0xA0;

  private static final char BYTE_ORDER_MARK = 0xFEFF;
  private static final char END_OF_FILE = 0x1A;

  private Text() {}

  static String decode(byte[] bytes) {
    String text = new String(bytes, charsetOf(bytes));
    int start = 0;
    int end = text.length();
    while (start < end && text.charAt(start) == BYTE_ORDER_MARK) {
      start++;
    }
    while (end > start && (text.charAt(end - 1) == END_OF_FILE || text.charAt(end - 1) == 0)) {
      end--;
    }
    return text.substring(start, end).replace("\r\n", "\n").replace('\r', '\n');
  }

  /** A file starts with a byte-order mark or with ASCII, whose zero bytes tell as much. */
  private static Charset charsetOf(byte[] bytes) {
    int head = ByteBuffer.wrap(Arrays.copyOf(bytes, Integer.BYTES)).getInt();
    if (bytes.length >= 4 && head >>> 16 == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (bytes.length >= 4 && (head == 0xFFFE0000 || head << 8 == 0)) {
      return Charset.forName("UTF-32LE");
    }
    if (bytes.length >= 2 && (head >>> 16 == 0xFEFF || bytes[0] == 0)) {
      return UTF_16BE;
    }
    return bytes.length >= 2 && (head >>> 16 == 0xFFFE || bytes[1] == 0) ? UTF_16LE : UTF_8;
  }

  /** Removes spaces at both ends, also those that do not break. */
  static String trim(String text) {
    return text.replace(NO_BREAK_SPACE, ' ').strip();
  }

  /** Says whether a character is a space of any width, even none, or ends a line. */
  static boolean isBlank(int character) {
    return Character.isWhitespace(character)
        || Character.isSpaceChar(character)
        || (Character.isBmpCodePoint(character)
            && Character.getType(character) == Character.FORMAT);
  }

  static boolean isIndentedWithTab(String text, int line) {
    return text.lines().skip(line - 1).limit(1).anyMatch(found -> found.matches("(?s) *+\t.*"));
  }

  /** Names a character so that the reader can find it, also if it cannot be seen. */
  static String describe(int character) {
    if (character == '\t' || character == '\n') {
      return character == '\t' ? "a tab" : "the end of the line";
    }
    return character > ' ' && character <= '~'
        ? Character.toString(character)
        : String.format(
            Locale.ROOT,
            "the character U+%04X (%s)",
            character,
            Objects.toString(Character.getName(character), "unassigned").toLowerCase(Locale.ROOT));
  }

  /** Returns the error for a mistake that belongs to a line, and not yet to a key. */
  static CacheException mistake(String file, int line, String problem, @Nullable Throwable cause) {
    return new CacheException(file + " line " + line + ": " + problem, cause);
  }
}
