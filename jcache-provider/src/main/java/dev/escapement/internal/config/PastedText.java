package dev.escapement.internal.config;

import java.util.regex.Pattern;

/** Removes what a web page or a chat leaves in copied text. Every line keeps its number. */
final class PastedText {
  private static final int LINES = Pattern.MULTILINE | Pattern.UNIX_LINES;
  private static final Pattern FENCE =
      Pattern.compile("^\\h*+(?:`{3,}+|~{3,}+)\\h*+\\w*+\\h*+$", LINES);

  /** A line's indentation, its dash, a simple key and the gap after that. */
  private static final Pattern LINE_START =
      Pattern.compile("^[\\h\\p{Cf}-]*+(?:[\\w-]++:[\\h\\p{Cf}]*+)?", LINES);

  private static final Pattern SPACE = Pattern.compile("\\p{Zs}");
  private static final Pattern INVISIBLE = Pattern.compile("\\p{Cf}");

  /** Its group is the indentation of a line that has more than a comment. */
  private static final Pattern TAB = Pattern.compile("^([ \\t]++)(?=[^#\\n])|\\t", LINES);

  private PastedText() {}

  /** Empties the lines that open and close a Markdown code block. */
  static String withoutFences(String text) {
    return FENCE.matcher(text).replaceAll("");
  }

  /** Makes spaces of what looks like them. Inside a name, only a non-breaking space is one. */
  static String withPlainSpaces(String text) {
    return LINE_START
        .matcher(text.replace(Text.NO_BREAK_SPACE, ' '))
        .replaceAll(
            start ->
                SPACE.matcher(INVISIBLE.matcher(start.group()).replaceAll("")).replaceAll(" "));
  }

  /** Makes spaces of tabs, except where they indent: their width would decide the meaning. */
  static String withoutInnerTabs(String text) {
    return TAB.matcher(text).replaceAll(found -> found.group(1) == null ? " " : found.group());
  }
}
