package dev.escapement.internal.inspect;

import org.jspecify.annotations.Nullable;

/** Writes markup in which every text is escaped to ASCII, so it reads alike in any encoding. */
final class Html {
  private final StringBuilder out = new StringBuilder();

  /** Adds markup, which must hold nothing that a user has chosen. */
  Html raw(String markup) {
    out.append(markup);
    return this;
  }

  Html text(String text) {
    text.codePoints()
        .forEach(
            point -> {
              if (point < ' ' || point > '~' || "<>&\"'".indexOf(point) >= 0) {
                out.append("&#").append(point).append(';');
              } else {
                out.append((char) point);
              }
            });
    return this;
  }

  /** Opens an element. Its attributes are names and values in turn; a null leaves its name out. */
  Html open(String tag, @Nullable String... attributes) {
    out.append('<').append(tag);
    for (int at = 0; at < attributes.length; at += 2) {
      String value = attributes[at + 1];
      if (value != null) {
        raw(" " + attributes[at] + "=\"").text(value).raw("\"");
      }
    }
    return raw(">");
  }

  Html element(String tag, String text, @Nullable String... attributes) {
    return open(tag, attributes).text(text).raw("</" + tag + ">");
  }

  /** Adds one item of a description list, unless its value is null. */
  Html fact(String name, @Nullable String value) {
    return value == null
        ? this
        : raw("<div>").element("dt", name).element("dd", value).raw("</div>");
  }

  @Override
  public String toString() {
    return out.toString();
  }
}
