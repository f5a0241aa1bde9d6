package dev.escapement.internal.config;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import javax.cache.CacheException;

/** Parses YAML or JSON into {@link Setting}s, within limits on depth and on aliases. */
final class Trees {
  private static final int DEEPEST = 32;
  private static final int MOST_ALIASED = 200_000;
  private static final String MERGE = "<<";

  private final String file;
  private final JsonParser parser;
  private final Map<String, Setting> anchors = new HashMap<>();
  private int aliased;

  private Trees(String file, JsonParser parser) {
    this.file = file;
    this.parser = parser;
  }

  static Setting parse(String file, String text) {
    try (JsonParser parser =
        file.toLowerCase(Locale.ROOT).endsWith(".json") ? json(text) : Yaml.parser(text)) {
      return new Trees(file, parser).document();
    } catch (JsonProcessingException failure) {
      throw new CacheException(
          file + " line " + Yaml.lineOf(failure) + ": " + failure.getOriginalMessage().strip(),
          failure);
    } catch (IOException failure) {
      throw new CacheException("Cannot read " + file, failure);
    }
  }

  private static JsonParser json(String text) throws IOException {
    return JsonFactory.builder()
        .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_TRAILING_COMMA)
        .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS) // They are refused later, by key.
        .build()
        .createParser(text);
  }

  private Setting document() throws IOException {
    Setting root = parser.nextToken() == null ? here("") : value(here(""), 1);
    while (parser.nextToken() != null) {
      if (!value(here(""), 1).isEmpty()) {
        throw here("").error("must hold one document, but a second one ends here");
      }
    }
    return root;
  }

  private Setting here(String path) {
    return new Setting(file, Math.max(1, parser.currentTokenLocation().getLineNr()), path, null);
  }

  private Setting value(Setting place, int depth) throws IOException {
    if (Yaml.isAlias(parser)) {
      Setting target = anchors.get(parser.getText());
      if (target == null) {
        throw place.error(
            "uses the alias *" + parser.getText() + ", which no finished anchor defines");
      }
      weigh(place, target, depth);
      return place.holding(target.content());
    }
    String anchor = Yaml.anchor(parser);
    Setting value =
        place.holding(
            switch (parser.currentToken()) {
              case START_OBJECT -> mapping(place, deeper(place, depth));
              case START_ARRAY -> list(place, deeper(place, depth));
              case VALUE_NULL -> null;
              default -> text(place);
            });
    if (anchor != null) {
      anchors.put(anchor, value);
    }
    return value;
  }

  private static int deeper(Setting place, int depth) {
    if (depth > DEEPEST) {
      throw place.error("is nested more than " + DEEPEST + " deep");
    }
    return depth + 1;
  }

  /** Counts what an alias stands for, so that a small file cannot stand for a huge one. */
  private void weigh(Setting place, Setting target, int depth) {
    aliased += 1 + (target.content() instanceof String text ? text.length() / 64 : 0);
    if (aliased > MOST_ALIASED) {
      throw place.error("expands through aliases to more than " + MOST_ALIASED + " values");
    }
    if (target.content() instanceof Map<?, ?> || target.content() instanceof List<?>) {
      int below = deeper(place, depth);
      (target.isSection() ? target.named().values() : target.list())
          .forEach(child -> weigh(place, child, below));
    }
  }

  private String text(Setting place) throws IOException {
    String text = parser.getText();
    if (text.indexOf(Text.UNDECODABLE) >= 0) {
      throw place.error(
          "has bytes that are not UTF-8, in \"" + text + "\"; save the file as UTF-8");
    }
    return Text.trim(text);
  }

  private List<Setting> list(Setting place, int depth) throws IOException {
    List<Setting> items = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      items.add(value(here(place.path() + "[" + items.size() + "]"), depth));
    }
    return items;
  }

  private Map<String, Setting> mapping(Setting place, int depth) throws IOException {
    Map<String, Setting> children = new LinkedHashMap<>();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      String key = text(here(place.path()));
      Setting child = here(place.path().isEmpty() ? key : place.path() + "." + key);
      parser.nextToken();
      Setting earlier = children.put(key, value(child, depth));
      if (earlier != null) {
        throw child.duplicateOf(earlier);
      }
    }
    Setting merged = children.remove(MERGE);
    if (merged != null) {
      merged.list().forEach(source -> source.named().forEach(children::putIfAbsent));
    }
    return children;
  }
}
