package dev.escapement.internal.config;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Turns properties, such as {@code escapement.caches.products.maximum-size}, into the settings that
 * a file would give. A name is read against the known keys, so that a cache's name may hold dots,
 * and a key may be cut at its hyphens, as the names of environment variables are.
 */
final class PropertyTree {
  private static final String ROOT = "escapement";
  private static final Pattern PART = Pattern.compile("\\[([^\\]]*+)\\]|[^.\\[]++");
  private static final Pattern INDEX = Pattern.compile("\\d{1,9}");
  private static final int MOST_WORDS = 4;

  /** A part of a name. One in brackets is an index or a whole cache name, and never a key. */
  private record Part(String text, boolean bracketed) {}

  private final String path;
  private @Nullable String value;
  private @Nullable String valueName;
  private final Map<String, PropertyTree> children = new LinkedHashMap<>();
  private final SortedMap<Integer, PropertyTree> items = new TreeMap<>();

  private PropertyTree(String path) {
    this.path = path;
  }

  static Setting of(Map<String, String> properties) {
    PropertyTree root = new PropertyTree(ROOT);
    properties.forEach((name, value) -> new Property(name, value).putIn(root));
    return root.toSetting();
  }

  private PropertyTree child(String key, String suffix) {
    return children.computeIfAbsent(key, same -> new PropertyTree(path + suffix));
  }

  private Setting toSetting() {
    Setting place = new Setting("", 0, path, null);
    boolean hasValue = value != null && !value.isEmpty();
    if ((hasValue ? 1 : 0) + (children.isEmpty() ? 0 : 1) + (items.isEmpty() ? 0 : 1) > 1) {
      throw place.error("is given in two forms; keep one of a value, a list and a section");
    }
    if (!items.isEmpty()) {
      return place.holding(items.values().stream().map(PropertyTree::toSetting).toList());
    }
    Map<String, Setting> section = new LinkedHashMap<>();
    children.forEach((key, child) -> section.put(key, child.toSetting()));
    return place.holding(section.isEmpty() ? value : section);
  }

  private static String hyphenated(String key) {
    return key.replaceAll("(\\p{Upper})", "-$1").toLowerCase(Locale.ROOT);
  }

  /** One property on its way down the tree. */
  private static final class Property {
    private final String name;
    private final String value;
    private final List<Part> parts;
    private int next = 1;

    Property(String name, String value) {
      this.name = name;
      this.value = value;
      parts =
          PART.matcher(name)
              .results()
              .map(
                  part ->
                      part.group(1) == null
                          ? new Part(part.group(), false)
                          : new Part(part.group(1), true))
              .toList();
      if (parts.isEmpty() || !parts.get(0).text.equalsIgnoreCase(ROOT)) {
        throw error("must begin with " + ROOT + ".");
      }
    }

    private CacheException error(String rule) {
      return new Setting("", 0, name, null).error(rule);
    }

    void putIn(PropertyTree root) {
      section(
          root,
          ConfigurationFile.KEYS,
          (key, node) -> {
            switch (key) {
              case "clock" -> section(node, ConfigurationFile.CLOCK_KEYS, this::leaf);
              case "remote" -> section(node, RemoteSection.SHARED_KEYS, this::leaf);
              case "defaults" -> section(node, Layer.KEYS, this::option);
              case "templates" ->
                  section(item(node), ConfigurationFile.TEMPLATE_KEYS, this::option);
              case "caches" -> section(cache(node), Layer.KEYS, this::option);
              default -> leaf(key, node);
            }
          });
    }

    private void option(String key, PropertyTree node) {
      switch (key) {
        case "remote" -> {
          if (next == parts.size() && !value.isBlank()) {
            // As "enabled", the switch can stand beside the keys of its section.
            boolean none = Values.isNone(new Setting("", 0, name, value));
            set(node.child("enabled", ""), none ? "false" : value);
          } else {
            section(node, RemoteSection.KEYS, this::leaf);
          }
        }
        case "listeners" -> section(item(node), CacheOption.LISTENER_KEYS, this::leaf);
        default -> leaf(key, node);
      }
    }

    private void section(
        PropertyTree node, List<String> keys, BiConsumer<String, PropertyTree> below) {
      if (next == parts.size()) {
        set(node, value);
        return;
      }
      int end = endOfKey(next, keys);
      if (end < 0) {
        List<String> names =
            keys.stream()
                .filter(key -> !key.startsWith("$"))
                .map(PropertyTree::hyphenated)
                .toList();
        throw error(
            "is not known; " + Spelling.advice(parts.get(next).text, names, node.path + "."));
      }
      String key = requireNonNull(Spelling.match(text(next, end, ""), keys));
      next = end;
      below.accept(key, node.child(key, "." + hyphenated(key)));
    }

    /** Returns the end of the longest run of parts that spells a key, or -1. */
    private int endOfKey(int start, List<String> keys) {
      for (int end = Math.min(parts.size(), start + MOST_WORDS); end > start; end--) {
        if (parts.subList(start, end).stream().noneMatch(Part::bracketed)
            && Spelling.match(text(start, end, ""), keys) != null) {
          return end;
        }
      }
      return -1;
    }

    private String text(int start, int end, String between) {
      return parts.subList(start, end).stream()
          .map(Part::text)
          .collect(Collectors.joining(between));
    }

    /**
     * A cache's name reaches up to its first option, or else to the last part, which is misspelt.
     */
    private PropertyTree cache(PropertyTree caches) {
      if (next == parts.size()) {
        return caches;
      }
      int end = next + 1;
      while (!parts.get(next).bracketed
          && end < parts.size() - 1
          && endOfKey(end, Layer.KEYS) < 0) {
        end++;
      }
      if (end > next + 1
          && endOfKey(end, Layer.KEYS) < 0
          && endOfKey(end, RemoteSection.KEYS) > 0) {
        end--; // What is misspelt is "remote".
      }
      String cache = text(next, end, ".");
      boolean bracketed = parts.get(next).bracketed;
      next = end;
      return caches.child(cache, bracketed ? "[" + cache + "]" : "." + cache);
    }

    private PropertyTree item(PropertyTree list) {
      if (next == parts.size() || !INDEX.matcher(parts.get(next).text).matches()) {
        return list;
      }
      return list.items.computeIfAbsent(
          Integer.valueOf(parts.get(next++).text),
          index -> new PropertyTree(list.path + "[" + index + "]"));
    }

    private void leaf(String key, PropertyTree node) {
      PropertyTree place = item(node);
      if (next < parts.size()) {
        throw error(
            "is not known, since "
                + hyphenated(key)
                + " takes a value; did you mean "
                + node.path
                + "?");
      }
      set(place, value);
    }

    private void set(PropertyTree node, String text) {
      if (node.valueName != null) {
        throw error("is a duplicate of " + node.valueName);
      }
      node.valueName = name;
      node.value = text.strip();
    }
  }
}
