package dev.escapement.internal.config;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.io.ContentReference;
import com.fasterxml.jackson.core.io.IOContext;
import com.fasterxml.jackson.dataformat.yaml.YAMLFactory;
import com.fasterxml.jackson.dataformat.yaml.YAMLParser;
import java.io.StringReader;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.events.NodeEvent;

/** Jackson's YAML parser, with the anchors of scalars that it keeps to itself. */
final class Yaml extends YAMLParser {
  private Yaml(IOContext context, LoaderOptions options, String text) {
    super(
        context,
        JsonParser.Feature.collectDefaults(),
        YAMLParser.Feature.collectDefaults(),
        options,
        null,
        new StringReader(text));
  }

  static JsonParser parser(String text) {
    LoaderOptions options = new LoaderOptions();
    options.setCodePointLimit(Integer.MAX_VALUE); // The file's size is limited already.
    return new Yaml(new Contexts().create(), options, text);
  }

  static boolean isAlias(JsonParser parser) {
    return parser instanceof Yaml yaml && yaml.isCurrentAlias();
  }

  static @Nullable String anchor(JsonParser parser) {
    return parser instanceof Yaml yaml && yaml._lastEvent instanceof NodeEvent node
        ? node.getAnchor()
        : null;
  }

  /** Jackson reports the last good token, and its cause the fault itself. */
  static int lineOf(JsonProcessingException failure) {
    if (failure.getCause() instanceof MarkedYAMLException marked
        && marked.getProblemMark() != null) {
      return marked.getProblemMark().getLine() + 1;
    }
    return failure.getLocation() == null ? 1 : Math.max(1, failure.getLocation().getLineNr());
  }

  private static final class Contexts extends YAMLFactory {
    private static final long serialVersionUID = 1;

    IOContext create() {
      return _createContext(ContentReference.unknown(), false);
    }
  }
}
