package dev.escapement.internal.config;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.composer.Composer;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.ReaderException;
import org.yaml.snakeyaml.reader.StreamReader;
import org.yaml.snakeyaml.resolver.Resolver;

/**
 * Parses a file into {@link Setting}s. SnakeYAML reads both formats, since Jackson may be absent.
 * It only composes nodes, so values stay as they were typed, and no tag can make it build an
 * object.
 */
final class Trees {
  private static final int DEEPEST = 32;
  private static final int MOST_ALIASED = 200_000;

  /** The tokens of JSON with comments. The last group is what JSON does not have. */
  private static final Pattern JSON =
      Pattern.compile(
          "(?<blank>[ \\t\\n]++|//[^\\n]*+|/\\*(?s:.*?)\\*/)"
              + "|\"(?:[^\"\\\\\\t\\n]|\\\\[\"\\\\/bfnrt]|\\\\u\\p{XDigit}{4})*+\"(?<far>(?=[ \\t]*+\\n\\s*+:))?"
              + "|[{}\\[\\],:]|(?:true|false|null|-?\\d[\\d.eE+-]*+)(?!\\w)|(?<foreign>\\w{1,40}|(?s:.))");

  private final String file;
  private final Set<Node> seen = new HashSet<>();
  private int aliased;

  private Trees(String file) {
    this.file = file;
  }

  static Setting parse(Text text) {
    Text yaml = text.file().toLowerCase(Locale.ROOT).endsWith(".json") ? asYaml(text) : text;
    yaml.refuseLookAlikes();
    Trees trees = new Trees(text.file());
    Setting root = new Setting(text.file(), 1, "", null);
    for (Node document : compose(yaml)) {
      Setting next = trees.value(document, trees.place(document, ""), 1);
      if (!root.isEmpty() && !next.isEmpty()) {
        throw next.error("must hold one document, but a second one starts here");
      }
      root = next.isEmpty() ? root : next;
    }
    return root;
  }

  /**
   * JSON is YAML, but for its comments, its tabs, an escaped slash, and a key whose colon is on a
   * later line. Every line keeps its number.
   */
  private static Text asYaml(Text json) {
    StringBuilder yaml = new StringBuilder();
    for (Matcher token = JSON.matcher(json.content()); token.find(); ) {
      if (token.group("foreign") != null) {
        throw json.mistakeAt(
            token.start(),
            token.group().equals("\"")
                ? "this text has no closing quote, or has a tab or an escape that JSON does not allow"
                : "JSON needs a number, true, false, null or a text in straight double quotes, but found "
                    + (token.group().matches("[!-~]+")
                        ? token.group()
                        : Text.describe(token.group(), 0)));
      }
      yaml.append(token.group("far") == null ? "" : "? ")
          .append(
              token.group("blank") == null
                  ? token.group().replaceAll("(\\\\\\\\)|\\\\(/)", "$1$2")
                  : token.group().replaceAll("[^\n]+", " "));
    }
    return new Text(json.file(), yaml.toString());
  }

  private static List<Node> compose(Text text) {
    LoaderOptions options = new LoaderOptions();
    options.setCodePointLimit(Integer.MAX_VALUE); // The file's size is limited already.
    options.setMaxAliasesForCollections(MOST_ALIASED);
    options.setNestingDepthLimit(DEEPEST);
    StreamReader reader = new StreamReader(text.content());
    try {
      Composer composer = new Composer(new ParserImpl(reader, options), new Resolver(), options);
      List<Node> documents = new ArrayList<>();
      while (composer.checkNode()) {
        documents.add(composer.getNode());
      }
      return documents;
    } catch (MarkedYAMLException failure) {
      throw explain(text, failure);
    } catch (ReaderException failure) {
      int index = text.content().indexOf(failure.getCodePoint());
      throw text.mistakeAt(index, "YAML does not allow " + Text.describe(text.content(), index));
    } catch (YAMLException | IllegalArgumentException failure) {
      throw text.mistakeOn(reader.getLine() + 1, String.valueOf(failure.getMessage()));
    }
  }

  /** SnakeYAML's own message would quote the lines, which may hold a password. */
  private static CacheException explain(Text text, MarkedYAMLException failure) {
    int line = failure.getProblemMark().getLine();
    String typed = text.content().lines().skip(line).findFirst().orElse("");
    Mark start = failure.getContextMark();
    String problem =
        failure.getProblem().contains("TAB") || typed.matches(" *+\t.*")
            ? "YAML does not allow a tab here; use spaces"
            : failure.getProblem().contains("'`'")
                ? "YAML does not allow a backtick here; remove the Markdown around the text"
                : failure.getProblem()
                    + (start == null
                        ? ""
                        : ", " + failure.getContext() + " from line " + (start.getLine() + 1));
    return text.mistakeOn(line + 1, problem);
  }

  private Setting place(Node node, String path) {
    return new Setting(file, node.getStartMark().getLine() + 1, path, null);
  }

  /** Counts what aliases stand for, so that a small file cannot stand for a huge one. */
  private void visit(Node node, Setting place, int depth) {
    int length = node instanceof ScalarNode scalar ? scalar.getValue().length() : 0;
    aliased += seen.add(node) ? 0 : 1 + (length + place.path().length()) / 256;
    if (aliased > MOST_ALIASED) {
      throw place.error("expands through aliases to more than " + MOST_ALIASED + " values");
    }
    if (depth > DEEPEST + 1) {
      throw place.error("contains itself through an alias, or is more than " + DEEPEST + " deep");
    }
    if (!node.getTag().startsWith(Tag.PREFIX) || node.getTag().equals(Tag.BINARY)) {
      throw place.error("has the YAML tag " + node.getTag() + ", which means nothing here");
    }
  }

  private Setting value(Node node, Setting place, int depth) {
    visit(node, place, depth);
    if (node instanceof SequenceNode list) {
      List<Setting> items = new ArrayList<>();
      for (Node item : list.getValue()) {
        items.add(value(item, place(item, place.path() + "[" + items.size() + "]"), depth + 1));
      }
      return place.holding(items);
    }
    return place.holding(
        node instanceof MappingNode section
            ? section(section, place, depth + 1)
            : node.getTag().equals(Tag.NULL) ? null : ((ScalarNode) node).getValue().strip());
  }

  private Map<String, Setting> section(MappingNode section, Setting place, int depth) {
    Map<String, Setting> children = new LinkedHashMap<>();
    for (NodeTuple pair : section.getValue()) {
      if (!(pair.getKeyNode() instanceof ScalarNode scalar)) {
        throw place(pair.getKeyNode(), place.path())
            .error("has a key that is not plain text; put it in quotes");
      }
      String key = scalar.getValue().strip();
      Setting child = place(scalar, place.path().isEmpty() ? key : place.path() + "." + key);
      visit(scalar, child, depth);
      Setting earlier = children.put(key, value(pair.getValueNode(), child, depth));
      if (earlier != null) {
        throw child.duplicateOf(earlier, earlier.isEmpty() ? Spelling.commaAdvice(key) : "");
      }
    }
    Setting merged = children.remove("<<");
    if (merged != null) {
      merged.list().forEach(source -> source.named().forEach(children::putIfAbsent));
    }
    return children;
  }
}
