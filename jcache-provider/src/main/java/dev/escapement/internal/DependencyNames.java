package dev.escapement.internal;

import static java.util.Objects.requireNonNullElse;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The names of what an entry was made from. An entry bears them as tags, which no user can name.
 *
 * <p>A <i>source</i>, such as a cache or a table, has <i>items</i>, such as keys or rows:
 *
 * <pre>
 *               | a read bears      | a write removes
 * of one item   | item, everyItem   | item, source
 * of them all   | source            | everyItem, source
 * </pre>
 *
 * So the name of a source can stand in for any number of its items.
 */
public final class DependencyNames {
  private static final String MARK = "\2";
  private static final String CACHE = MARK + "cache ";

  /** Its items are the users' tags. */
  public static final String TAGS = source("tag");

  /** Borne by a value that was made from something which only this node has. */
  public static final String LOCAL = MARK + MARK + "local";

  /** Borne by a value outside the tier that other nodes can outdate. */
  public static final String FOLLOWS_TIER = MARK + MARK + "tier";

  /** A longer item goes by its hash. Two with the same hash only cost each other a miss. */
  private static final int LONGEST_ITEM = 120;

  private DependencyNames() {}

  public static boolean isDependency(String tag) {
    return !tag.isEmpty() && tag.charAt(0) == MARK.charAt(0);
  }

  public static String source(String description) {
    return MARK.concat(description.replace(MARK, "?"));
  }

  public static String cache(String name) {
    return source("cache ".concat(name));
  }

  public static boolean isOfCache(String name) {
    return name.startsWith(CACHE);
  }

  public static boolean isOfTags(String name) {
    return name.equals(TAGS) || TAGS.equals(sourceOf(name));
  }

  /** Says whether a tag names a table or a row. */
  public static boolean isOfDatabase(String tag) {
    return isDependency(tag)
        && !isDependency(tag.substring(1))
        && !isOfCache(tag)
        && !isOfTags(tag);
  }

  /** Returns the caches that some names are of. */
  public static List<String> cachesIn(Set<String> names) {
    return names.stream()
        .filter(DependencyNames::isOfCache)
        .map(name -> requireNonNullElse(sourceOf(name), name).substring(CACHE.length()))
        .distinct()
        .sorted()
        .toList();
  }

  public static String item(String source, String item) {
    boolean fits =
        !item.isEmpty() && item.length() <= LONGEST_ITEM && Checks.firstMalformed(item) < 0;
    return everyItem(source).concat(fits ? item : hashOf(item));
  }

  /** Returns a text that is the same for equal keys, within this JVM. */
  public static String textOf(Object key) {
    return key instanceof String
            || key instanceof Long
            || key instanceof Integer
            || key instanceof UUID
        ? key.toString()
        : key instanceof Enum<?> constant ? constant.name() : hashOf(key);
  }

  private static String hashOf(Object key) {
    return "#".concat(Integer.toHexString(key.hashCode()));
  }

  public static String everyItem(String source) {
    return source.concat(MARK);
  }

  /** Returns the source of an {@link #item} or {@link #everyItem}, and otherwise null. */
  public static @Nullable String sourceOf(String name) {
    int end = name.indexOf(MARK, 1);
    return end > 1 ? name.substring(0, end) : null;
  }

  public static boolean isItem(String name) {
    int end = name.indexOf(MARK, 1);
    return end > 1 && end < name.length() - 1;
  }

  /** Says whether some names include a read of a source. */
  public static boolean mention(Set<String> names, String source) {
    return names.contains(source) || names.contains(everyItem(source));
  }

  /** Returns what a write of some items removes. */
  public static List<String> ofWrite(String source, Collection<String> items) {
    Set<String> names = new LinkedHashSet<>();
    for (String item : items) {
      names.add(item(source, item));
      names.add(source);
    }
    return List.copyOf(names);
  }

  public static boolean anyIn(Collection<String> tags) {
    for (String tag : tags) {
      if (isDependency(tag)) {
        return true;
      }
    }
    return false;
  }

  /** Returns those of an entry's tags that are no dependencies. */
  public static Set<String> userTags(Set<String> tags) {
    return anyIn(tags)
        ? tags.stream().filter(tag -> !isDependency(tag)).collect(Collectors.toUnmodifiableSet())
        : tags;
  }

  /** Says whether a name is that of an item or a source, and so means something to users. */
  public static boolean isShown(String name) {
    return isDependency(name) && (isItem(name) || name.indexOf(MARK, 1) < 0);
  }

  /** Returns the dependencies among an entry's tags, as users see them. */
  public static Set<String> describe(Set<String> tags) {
    return tags.stream()
        .filter(DependencyNames::isShown)
        .map(name -> name.substring(1).replaceFirst(MARK, ": "))
        .collect(Collectors.toUnmodifiableSet());
  }
}
