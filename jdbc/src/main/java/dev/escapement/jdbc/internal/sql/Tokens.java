package dev.escapement.jdbc.internal.sql;

import dev.escapement.jdbc.internal.sql.Token.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A stretch of tokens. Any place outside it holds a sign without text. */
public record Tokens(List<Token> all) {
  private static final Token NONE = new Token(Kind.SIGN, "");
  private static final int MOST_SHOWN = 60;

  public static Tokens of(String sql, Dialect dialect) {
    return new Tokens(Lexer.split(sql, dialect));
  }

  /** Returns the words of a text that has spaces or line breaks between them. */
  public static Set<String> words(String text) {
    return Set.copyOf(List.of(text.strip().split("\\s+")));
  }

  public int size() {
    return all.size();
  }

  public Token get(int at) {
    return at < 0 || at >= all.size() ? NONE : all.get(at);
  }

  /** Says whether some words or signs follow each other from a place on. */
  public boolean is(int at, String... texts) {
    for (int i = 0; i < texts.length; i++) {
      if (!get(at + i).is(texts[i])) {
        return false;
      }
    }
    return true;
  }

  public boolean isAny(int at, Set<String> texts) {
    Token token = get(at);
    return texts.contains(token.text()) && token.is(token.text());
  }

  /** As {@link #isAny}, unless a qualifier shows that the word is a name. */
  public boolean isKeyword(int at, Set<String> words) {
    return isAny(at, words) && !(is(at - 1, ".") && get(at - 2).kind() != Kind.NUMBER);
  }

  public boolean has(String word) {
    return all.stream().anyMatch(token -> token.is(word));
  }

  public Tokens part(int from, int to) {
    int end = Math.min(to, size());
    return new Tokens(all.subList(Math.min(from, end), end));
  }

  /** Returns it with a sign and an operand after it. */
  public Tokens with(String sign, Token operand) {
    return new Tokens(
        Stream.concat(all.stream(), Stream.of(new Token(Kind.SIGN, sign), operand)).toList());
  }

  public Tokens from(int from) {
    return part(from, size());
  }

  /** Returns the first place from one on that passes a test outside all brackets, or the size. */
  public int find(int from, IntPredicate test) {
    int depth = 0;
    for (int at = from; at < size(); at++) {
      if (depth == 0 && test.test(at)) {
        return at;
      }
      depth += is(at, "(") || is(at, "[") ? 1 : is(at, ")") || is(at, "]") ? -1 : 0;
    }
    return size();
  }

  public int find(int from, Set<String> keywords) {
    return find(from, at -> isKeyword(at, keywords));
  }

  /** Returns the place of the bracket that closes the one at a place. */
  public int closing(int open) {
    return find(open + 1, at -> is(at, ")"));
  }

  /** Returns the stretches between the separators that are outside all brackets. */
  public List<Tokens> split(String separator) {
    List<Tokens> parts = new ArrayList<>();
    for (int from = 0; from < size(); ) {
      int end = find(from, at -> is(at, separator));
      parts.add(part(from, end));
      from = end + 1;
    }
    return parts;
  }

  /** Returns it without the brackets that are around all of it. */
  public Tokens bare() {
    Tokens inner = this;
    while (inner.is(0, "(") && inner.closing(0) == inner.size() - 1) {
      inner = inner.part(1, inner.size() - 1);
    }
    return inner;
  }

  /** Returns the place of the last part of the qualified name that begins at a place. */
  public int endOfName(int start) {
    int at = start;
    while (is(at + 1, ".") && get(at + 2).isName()) {
      at += 2;
    }
    return at;
  }

  /** Returns its beginning for a log, with a question mark for each value. */
  public String withoutValues(Dialect dialect) {
    return all.stream()
            .limit(MOST_SHOWN)
            .map(
                token ->
                    token.is(token.text()) || (token.isName() && dialect != Dialect.MYSQL)
                        ? token.text()
                        : "?")
            .collect(Collectors.joining(" "))
            .replace(" . ", ".")
            .replaceAll("\\?( , \\?)+", "?")
        + (size() > MOST_SHOWN ? " ..." : "");
  }
}
