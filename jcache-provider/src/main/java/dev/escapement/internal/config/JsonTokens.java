package dev.escapement.internal.config;

import dev.escapement.internal.config.Token.Kind;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.cache.CacheException;

/** Reads JSON, with comments and trailing commas. YAML's parser would refuse those, and tabs. */
final class JsonTokens implements Supplier<Token> {
  private static final int END_OF_FILE = -1;
  private static final int LONGEST_QUOTE = 40;
  private static final Pattern WORD = Pattern.compile("[\\w.+-]++");

  /** NaN and the infinities are refused later, with their key. */
  private static final Pattern LITERAL =
      Pattern.compile(
          "true|false|null|NaN|[+-]?(INF|Infinity)|-?(0|[1-9]\\d*+)(\\.\\d++)?([eE][+-]?\\d++)?");

  private static final Pattern CODE_UNIT = Pattern.compile("u(\\p{XDigit}{4})");

  /** An object or array that has not ended yet. */
  private static final class Open {
    final char closer;
    int tokens;

    Open(char closer) {
      this.closer = closer;
    }
  }

  private final String file;
  private final String text;
  private final Deque<Open> open = new ArrayDeque<>();
  private int at;
  private int line = 1;

  JsonTokens(String file, String text) {
    this.file = file;
    this.text = text;
  }

  @Override
  public Token get() {
    Open inside = open.peek();
    if (inside == null) {
      return peek() == END_OF_FILE ? new Token(Kind.END, line) : value();
    }
    boolean inObject = inside.closer == '}';
    int position = inside.tokens++;
    if (inObject && position % 2 == 1) {
      if (!take(':')) {
        throw expected("a colon after the key");
      }
      return value();
    }
    boolean separated = position == 0 || take(',');
    if (take(inside.closer)) {
      open.pop();
      return new Token(Kind.END, line);
    }
    if (!separated) {
      throw expected("a comma or " + inside.closer);
    }
    if (inObject && peek() != '"') {
      throw expected("a key in straight double quotes, or }");
    }
    return value();
  }

  private Token value() {
    if (take('{')) {
      open.push(new Open('}'));
      return new Token(Kind.SECTION, line);
    }
    if (take('[')) {
      open.push(new Open(']'));
      return new Token(Kind.LIST, line);
    }
    if (take('"')) {
      return new Token(Kind.TEXT, line, restOfString(), null);
    }
    String word = word();
    if (!LITERAL.matcher(word).matches()) {
      throw expected("a number, true, false, null or a text in straight double quotes");
    }
    at += word.length();
    return new Token(word.equals("null") ? Kind.NULL : Kind.TEXT, line, word, null);
  }

  private String word() {
    Matcher word = WORD.matcher(text).region(at, text.length());
    return word.lookingAt() ? word.group() : "";
  }

  private String restOfString() {
    StringBuilder string = new StringBuilder();
    while (current() != '"') {
      if (current() < ' ') {
        throw expected("a closing quote");
      }
      char next = text.charAt(at++);
      string.append(next == '\\' ? escaped() : next);
    }
    at++;
    return string.toString();
  }

  private char escaped() {
    int simple = "\"\\/bfnrt".indexOf(current());
    if (simple >= 0) {
      at++;
      return "\"\\/\b\f\n\r\t".charAt(simple);
    }
    Matcher unit = CODE_UNIT.matcher(text).region(at, text.length());
    if (!unit.lookingAt()) {
      throw expected("an escape after the backslash, such as \\\\ or \\n");
    }
    at = unit.end();
    return (char) HexFormat.fromHexDigits(unit.group(1));
  }

  private boolean take(char wanted) {
    boolean found = peek() == wanted;
    at += found ? 1 : 0;
    return found;
  }

  private int current() {
    return at < text.length() ? text.codePointAt(at) : END_OF_FILE;
  }

  /** Moves past spaces and comments, and returns the character after them. */
  private int peek() {
    while (true) {
      if (text.startsWith("//", at)) {
        int end = text.indexOf('\n', at);
        moveTo(end < 0 ? text.length() : end);
      } else if (text.startsWith("/*", at)) {
        int end = text.indexOf("*/", at + 2);
        if (end < 0) {
          throw Text.mistake(file, line, "the comment that starts here has no */", null);
        }
        moveTo(end + 2);
      } else if (Text.isBlank(current())) {
        moveTo(at + 1);
      } else {
        return current();
      }
    }
  }

  private void moveTo(int end) {
    for (; at < end; at++) {
      line += text.charAt(at) == '\n' ? 1 : 0;
    }
  }

  private CacheException expected(String what) {
    String word = word();
    String found =
        !word.isEmpty()
            ? word.substring(0, Math.min(word.length(), LONGEST_QUOTE))
            : current() == END_OF_FILE ? "the end of the file" : Text.describe(current());
    return Text.mistake(file, line, "JSON needs " + what + ", but found " + found, null);
  }
}
