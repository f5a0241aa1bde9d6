package dev.escapement.internal.config;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Option.Group;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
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
    properties.forEach(
        (name, value) -> new Property(name, value).section(root, Option.in(Group.FILE)));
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

  private static String hyphenated(Option option) {
    return option.key.replaceAll("(\\p{Upper})", "-$1").toLowerCase(Locale.ROOT);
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

    void section(PropertyTree node, List<Option> options) {
      if (next == parts.size()) {
        set(node, value);
        return;
      }
      int end = endOfKey(next, options);
      if (end < 0) {
        List<String> keys =
            options.stream()
                .filter(each -> each != Option.SCHEMA)
                .map(PropertyTree::hyphenated)
                .toList();
        throw error(
            "is not known" + Spelling.keyAdvice(parts.get(next).text, keys, node.path + "."));
      }
      Option option = requireNonNull(Spelling.option(text(next, end, ""), options));
      next = end;
      PropertyTree child = node.child(option.key, "." + hyphenated(option));
      if (option.kind == Kind.SWITCH && next == parts.size() && !value.isBlank()) {
        // As "enabled", the switch can stand beside the keys of its section.
        boolean none = Values.isNone(new Setting("", 0, name, value));
        set(child.child(Option.ENABLED.key, ""), none ? "false" : value);
        return;
      }
      switch (option.kind) {
        case SECTION, SWITCH -> section(child, option.children());
        case LIST -> section(item(child), option.children());
        case MAP -> section(cache(child), option.children());
        default -> leaf(option, child);
      }
    }

    /** Returns the end of the longest run of parts that spells a key, or -1. */
    private int endOfKey(int start, List<Option> options) {
      for (int end = Math.min(parts.size(), start + MOST_WORDS); end > start; end--) {
        if (parts.subList(start, end).stream().noneMatch(Part::bracketed)
            && Spelling.option(text(start, end, ""), options) != null) {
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
      List<Option> options = Option.CACHES.children();
      int end = next + 1;
      while (!parts.get(next).bracketed && end < parts.size() - 1 && endOfKey(end, options) < 0) {
        end++;
      }
      if (end > next + 1
          && endOfKey(end, options) < 0
          && endOfKey(end, Option.in(Group.TIER_USE, Group.TIER_SWITCH, Group.ENTRY)) > 0) {
        end--; // What is misspelt is the section's name, such as "remote".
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

    private void leaf(Option option, PropertyTree node) {
      PropertyTree place = item(node);
      if (next < parts.size()) {
        throw error(
            "is not known, since "
                + hyphenated(option)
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
