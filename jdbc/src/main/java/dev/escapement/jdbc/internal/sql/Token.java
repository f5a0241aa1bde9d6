package dev.escapement.jdbc.internal.sql;

/**
 * A word, value or sign of an SQL text.
 *
 * @param text a name in lower case, a string without its quotes, or a parameter's index
 */
public record Token(Kind kind, String text) {
  /** What a token is. */
  public enum Kind {
    WORD,
    QUOTED_NAME,
    STRING,
    NUMBER,
    PARAMETER,
    SIGN,
    /** A constant whose value is not simply its text, such as a string with escapes. */
    OTHER_VALUE,
    /** Something after which the database may divide the text in another way than we do. */
    DOUBT
  }

  /** Says whether it is a certain sign, or a certain word without quotes. */
  public boolean is(String wordOrSign) {
    return (kind == Kind.WORD || kind == Kind.SIGN) && text.equals(wordOrSign);
  }

  public boolean isName() {
    return kind == Kind.WORD || kind == Kind.QUOTED_NAME;
  }
}
