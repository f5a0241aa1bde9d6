package dev.escapement.jdbc.internal.sql;

import dev.escapement.jdbc.internal.sql.Token.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Divides a text into tokens, and drops its comments. */
final class Lexer {
  private static final Pattern DOLLAR_QUOTE = Pattern.compile("\\$([\\p{L}_][\\p{L}\\d_]*)?\\$");

  private final String sql;
  private final Dialect dialect;
  private final List<Token> tokens = new ArrayList<>();
  private int at;
  private int parameters;

  private Lexer(String sql, Dialect dialect) {
    this.sql = sql;
    this.dialect = dialect;
  }

  static List<Token> split(String sql, Dialect dialect) {
    Lexer lexer = new Lexer(sql, dialect);
    while (lexer.at < sql.length()) {
      lexer.next(sql.charAt(lexer.at));
    }
    return lexer.tokens;
  }

  private void next(char first) {
    if (Character.isWhitespace(first) || (dialect == Dialect.H2 && Character.isSpaceChar(first))) {
      at++;
    } else if (beginsLineComment()) {
      while (at < sql.length() && !endsLine(sql.charAt(at))) {
        at++;
      }
    } else if (sql.startsWith("/*", at)) {
      skipComment();
    } else if (first == '\'' || first == '"' || (first == '`' && dialect != Dialect.POSTGRES)) {
      quoted(first);
    } else if (first == '$' && (dialect == Dialect.POSTGRES || dialect == Dialect.H2)) {
      dollar();
    } else if (sql.startsWith("??", at) && dialect == Dialect.POSTGRES) {
      add(Kind.SIGN, "??", at + 2);
    } else if (first == '?') {
      add(Kind.PARAMETER, Integer.toString(++parameters), at + 1);
    } else if (isInWord(first)) {
      word();
    } else {
      add(Kind.SIGN, String.valueOf(first), at + 1);
    }
  }

  private void add(Kind kind, String text, int end) {
    tokens.add(new Token(kind, text));
    at = end;
  }

  private boolean beginsLineComment() {
    if (dialect == Dialect.MYSQL) {
      return sql.charAt(at) == '#'
          || (sql.startsWith("--", at) && (at + 2 == sql.length() || sql.charAt(at + 2) <= ' '));
    }
    return sql.startsWith("--", at) || (dialect == Dialect.H2 && sql.startsWith("//", at));
  }

  private boolean endsLine(char c) {
    return c == '\n' || (c == '\r' && dialect != Dialect.MYSQL);
  }

  private void skipComment() {
    if (dialect == Dialect.MYSQL && (sql.startsWith("/*!", at) || sql.startsWith("/*M!", at))) {
      add(Kind.DOUBT, "", at); // The server runs what is in it.
    }
    int depth = 1;
    for (at += 2; depth > 0 && at < sql.length(); at++) {
      if (sql.startsWith("*/", at)) {
        depth--;
        at++;
      } else if (sql.startsWith("/*", at) && dialect != Dialect.MYSQL) {
        depth++;
        at++;
        if (dialect == Dialect.OTHER) {
          add(Kind.DOUBT, "", at); // Its comments may not nest.
        }
      }
    }
  }

  private void quoted(char quote) {
    boolean prefixed = at > 0 && isInWord(sql.charAt(at - 1));
    Token last = prefixed ? tokens.get(tokens.size() - 1) : new Token(Kind.SIGN, "");
    boolean escapes =
        dialect == Dialect.MYSQL
            ? quote != '`'
            : dialect == Dialect.POSTGRES && quote == '\'' && last.is("e");
    Kind kind = quote == '\'' ? Kind.STRING : Kind.QUOTED_NAME;
    boolean doubt = dialect == Dialect.OTHER && (last.is("q") || last.is("nq"));
    StringBuilder text = new StringBuilder();
    for (at++; at < sql.length(); at++) {
      char c = sql.charAt(at);
      boolean beforeQuote = at + 1 < sql.length() && sql.charAt(at + 1) == quote;
      if (c == '\\') {
        // On these, a setting of the server decides what a backslash means.
        doubt |= beforeQuote && (dialect == Dialect.MYSQL || dialect == Dialect.OTHER);
        kind = kind == Kind.STRING ? Kind.OTHER_VALUE : kind;
        at += escapes ? 1 : 0;
      } else if (c == quote && beforeQuote) {
        at++;
      } else if (c == quote) {
        break;
      }
      text.append(c);
    }
    String value = text.toString();
    add(
        doubt ? Kind.DOUBT : kind,
        kind == Kind.QUOTED_NAME ? value.toLowerCase(Locale.ROOT) : value,
        at + 1);
  }

  private void dollar() {
    Matcher quote = DOLLAR_QUOTE.matcher(sql).region(at, sql.length());
    if (quote.lookingAt()) {
      int end = sql.indexOf(quote.group(), quote.end());
      add(Kind.OTHER_VALUE, "", end < 0 ? sql.length() : end + quote.group().length());
    } else {
      add(Kind.SIGN, "$", at + 1);
    }
  }

  private boolean isInWord(char c) {
    return Character.isLetterOrDigit(c)
        || c == '_'
        || c == '$'
        || (c > 127 && !Character.isSpaceChar(c));
  }

  private void word() {
    int digits = at;
    while (digits < sql.length() && sql.charAt(digits) >= '0' && sql.charAt(digits) <= '9') {
      digits++;
    }
    int end = digits;
    while (end < sql.length() && isInWord(sql.charAt(end))) {
      end++;
    }
    // Some databases take "1from" for two tokens, and others for a name.
    if (digits > at && (digits == end || dialect != Dialect.MYSQL)) {
      add(Kind.NUMBER, sql.substring(at, digits), digits);
    } else {
      add(Kind.WORD, sql.substring(at, end).toLowerCase(Locale.ROOT), end);
    }
  }
}
