package dev.escapement.internal.config;

import dev.escapement.internal.config.Token.Kind;
import java.util.Set;
import java.util.function.Supplier;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.events.Event;
import org.yaml.snakeyaml.events.NodeEvent;
import org.yaml.snakeyaml.events.ScalarEvent;
import org.yaml.snakeyaml.parser.Parser;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.ReaderException;
import org.yaml.snakeyaml.reader.StreamReader;

/** Reads YAML from SnakeYAML's events, so that no tag can make it build an object. */
final class YamlTokens implements Supplier<Token> {
  private static final Set<String> NULLS = Set.of("", "~", "null", "Null", "NULL");

  private final String file;
  private final String text;
  private final Parser parser;
  private int line = 1;

  YamlTokens(String file, String text) {
    this.file = file;
    this.text = text;
    LoaderOptions options = new LoaderOptions();
    options.setCodePointLimit(Integer.MAX_VALUE); // The file's size is limited already.
    parser = new ParserImpl(new StreamReader(text), options);
  }

  @Override
  public Token get() {
    Event event;
    Kind kind;
    do {
      event = nextEvent();
      kind = kindOf(event);
    } while (kind == null);
    line = event.getStartMark().getLine() + 1;
    String anchor = event instanceof NodeEvent node ? node.getAnchor() : null;
    return kind == Kind.ALIAS
        ? new Token(kind, line, String.valueOf(anchor), null)
        : new Token(kind, line, event instanceof ScalarEvent one ? one.getValue() : "", anchor);
  }

  private static @Nullable Kind kindOf(Event event) {
    return switch (event.getEventId()) {
      case MappingStart -> Kind.SECTION;
      case SequenceStart -> Kind.LIST;
      case MappingEnd, SequenceEnd, StreamEnd -> Kind.END;
      case Alias -> Kind.ALIAS;
      case Scalar -> isNull((ScalarEvent) event) ? Kind.NULL : Kind.TEXT;
      default -> null;
    };
  }

  private static boolean isNull(ScalarEvent scalar) {
    String tag = scalar.getTag();
    return (tag == null || tag.equals("!"))
        ? scalar.getImplicit().canOmitTagInPlainScalar() && NULLS.contains(scalar.getValue())
        : tag.equals("tag:yaml.org,2002:null") && !scalar.getValue().isEmpty();
  }

  private Event nextEvent() {
    try {
      return parser.getEvent();
    } catch (MarkedYAMLException failure) {
      int at = failure.getProblemMark() == null ? line : failure.getProblemMark().getLine() + 1;
      throw refusal(
          at,
          Text.isIndentedWithTab(text, at)
              ? "this line is indented with a tab, which YAML does not allow; indent with spaces"
              : failure.getMessage(),
          failure);
    } catch (ReaderException failure) {
      String before = text.substring(0, Math.max(0, text.indexOf(failure.getCodePoint())));
      throw refusal(
          1 + (int) before.chars().filter(character -> character == '\n').count(),
          "YAML does not allow " + Text.describe(failure.getCodePoint()),
          failure);
    } catch (YAMLException | IllegalArgumentException failure) {
      throw refusal(line, failure.getMessage(), failure);
    }
  }

  private CacheException refusal(int at, @Nullable String problem, RuntimeException cause) {
    return Text.mistake(file, at, String.valueOf(problem).strip(), cause);
  }
}
