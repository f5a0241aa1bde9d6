package dev.escapement.internal.inspect;

import dev.escapement.internal.core.Inspectable;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.serial.PlainKeyType;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds the stored keys that someone may mean by a text. A number, a string and their like are made
 * from the text. Any other key is found by how it prints: among those of this node, and failing
 * that, of the tier.
 */
final class KeySearch {
  /** Each of these keys costs a call of the tier. */
  static final int MOST_FROM_TIER = 10_000;

  /** As {@code SimpleKey [1, a]}, {@code Pair[x=1, y=a]}, {@code Pair(x=1, y=a)} or a list. */
  private static final Pattern COMPOSITE = Pattern.compile("(?s)[\\w.$]* ?[\\[({](.*)[\\])}]");

  private static final Pattern LABEL = Pattern.compile("(?<=^|,)\\w+=");
  private static final Pattern COMMA = Pattern.compile(", +");

  private final Inspectable cache;
  private final TenantView view;
  private final String text;
  private final Set<Object> exact = new LinkedHashSet<>();
  private final Set<Object> byParts = new LinkedHashSet<>();
  private boolean sawPlainKey;
  private boolean sawOtherKey;

  private KeySearch(Inspectable cache, TenantView view, String text) {
    this.cache = cache;
    this.view = view;
    this.text = COMMA.matcher(text).replaceAll(",");
  }

  /** Returns distinct stored keys, of which any may be absent. */
  static List<Object> find(Inspectable cache, Class<?> keyType, TenantView view, Object key) {
    List<Object> keys = new ArrayList<>();
    List<Object> made = key instanceof String text ? PlainKeyType.printingAs(text) : List.of(key);
    made.forEach(plain -> keys.addAll(view.storedForms(plain)));
    keys.removeIf(stored -> !keyType.isInstance(stored));
    if (key instanceof String text && !PlainKeyType.includes(keyType)) {
      keys.addAll(new KeySearch(cache, view, text).search(keys));
    }
    return keys;
  }

  private Set<Object> search(List<Object> made) {
    CacheHistory history = cache.history();
    if (history != null) {
      history.keys().forEach(this::consider);
    }
    cache.keysHere().forEachRemaining(this::consider);
    if (exact.isEmpty()
        && byParts.isEmpty()
        && (sawOtherKey || !sawPlainKey)
        && made.stream().allMatch(key -> cache.find(key) == null)) {
      searchTier();
    }
    return exact.isEmpty() ? byParts : exact;
  }

  private void searchTier() {
    Iterator<?> keys = cache.keysInTier();
    for (int seen = 0; exact.isEmpty() && byParts.isEmpty() && keys.hasNext(); seen++) {
      if (seen == MOST_FROM_TIER && !sawOtherKey) {
        return;
      } else if (seen == MOST_FROM_TIER) {
        throw new IllegalArgumentException(
            "No key of this node prints as that, nor any of the first 10,000 in the remote tier;"
                + " try a node that has used the key");
      }
      consider(keys.next());
    }
  }

  private void consider(Object stored) {
    Object key = view.ownerOf(stored).key();
    if (PlainKeyType.includes(key.getClass())) {
      sawPlainKey = true;
      return;
    }
    sawOtherKey = true;
    if (view.own(stored) == null) {
      return;
    }
    String printed = COMMA.matcher(textOf(key)).replaceAll(",");
    if (printed.equals(text)) {
      exact.add(stored);
    } else if (printed.length() > text.length()) {
      Matcher composite = COMPOSITE.matcher(printed);
      if (composite.matches()
          && (composite.group(1).equals(text)
              || LABEL.matcher(composite.group(1)).replaceAll("").equals(text))) {
        byParts.add(stored);
      }
    }
  }

  static String textOf(Object key) {
    try {
      return String.valueOf(key.toString());
    } catch (RuntimeException unprintable) {
      return key.getClass().getName() + "@" + Integer.toHexString(key.hashCode());
    }
  }
}
