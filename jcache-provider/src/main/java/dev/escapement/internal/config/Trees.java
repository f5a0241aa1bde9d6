package dev.escapement.internal.config;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.config.Token.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import javax.cache.CacheException;

/** Parses YAML or JSON into {@link Setting}s, within limits on depth and on aliases. */
final class Trees {
  private static final int DEEPEST = 32;
  private static final int MOST_ALIASED = 200_000;
  private static final String MERGE = "<<";

  private final String file;
  private final Supplier<Token> tokens;
  private final Map<String, Setting> anchors = new HashMap<>();
  private int aliased;
  private Token token;

  private Trees(String file, Supplier<Token> tokens) {
    this.file = file;
    this.tokens = tokens;
    this.token = tokens.get();
  }

  static Setting parse(String file, String text) {
    String bare = PastedText.withoutFences(text);
    EhcacheLeftovers.refuseXml(file, bare);
    return file.toLowerCase(Locale.ROOT).endsWith(".json")
        ? new Trees(file, new JsonTokens(file, bare)).document()
        : yaml(file, bare);
  }

  /**
   * Reads YAML as it looks in an editor. Tabs become spaces only if they are in the way, since one
   * may be part of a name. Last comes the text as it is, where a stray non-breaking space before a
   * key does not indent it.
   */
  private static Setting yaml(String file, String text) {
    String spaced = PastedText.withPlainSpaces(text);
    String untabbed = PastedText.withoutInnerTabs(spaced);
    Map<String, CacheException> refusals = new HashMap<>();
    for (String reading : List.of(spaced, untabbed, text)) {
      try {
        if (!refusals.containsKey(reading)) {
          return new Trees(file, new YamlTokens(file, reading)).document();
        }
      } catch (CacheException refused) {
        refusals.put(reading, refused);
      }
    }
    throw requireNonNull(refusals.get(untabbed));
  }

  private Setting document() {
    if (token.kind() == Kind.END) {
      return here("");
    }
    Setting root = value(here(""), 1);
    while (advance()) {
      if (!value(here(""), 1).isEmpty()) {
        throw here("").error("must hold one document, but a second one ends here");
      }
    }
    return root;
  }

  /** Returns false at the end of a section, a list or the file. */
  private boolean advance() {
    token = tokens.get();
    return token.kind() != Kind.END;
  }

  private Setting here(String path) {
    return new Setting(file, token.line(), path, null);
  }

  private Setting value(Setting place, int depth) {
    if (token.kind() == Kind.ALIAS) {
      Setting target = anchors.get(token.text());
      if (target == null) {
        throw place.error("uses the alias *" + token.text() + ", which no finished anchor defines");
      }
      weigh(place, target, depth);
      return place.holding(target.content());
    }
    String anchor = token.anchor();
    Setting value =
        place.holding(
            switch (token.kind()) {
              case SECTION -> mapping(place, deeper(place, depth));
              case LIST -> list(place, deeper(place, depth));
              case NULL -> null;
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

  private String text(Setting place) {
    String text = token.text();
    if (text.indexOf(Text.UNDECODABLE) >= 0) {
      throw place.error(
          "has bytes that are not UTF-8, in \"" + text + "\"; save the file as UTF-8");
    }
    return Text.trim(text);
  }

  private List<Setting> list(Setting place, int depth) {
    List<Setting> items = new ArrayList<>();
    while (advance()) {
      items.add(value(here(place.path() + "[" + items.size() + "]"), depth));
    }
    return items;
  }

  private Map<String, Setting> mapping(Setting place, int depth) {
    Map<String, Setting> children = new LinkedHashMap<>();
    while (advance()) {
      if (token.kind() != Kind.TEXT && token.kind() != Kind.NULL) {
        throw here(place.path()).error("has a key that is not plain text; put it in quotes");
      }
      String key = text(here(place.path()));
      Setting child = here(place.path().isEmpty() ? key : place.path() + "." + key);
      advance();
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
