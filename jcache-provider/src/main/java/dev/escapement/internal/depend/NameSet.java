package dev.escapement.internal.depend;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.DependencyNames;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;

/** Names with a cap on their items. Past that, the source with the most stands in for its items. */
final class NameSet {
  private final Set<String> names = new HashSet<>();
  private final int mostItems;

  /** Returns the name that makes a source's items needless. */
  private final UnaryOperator<String> standIn;

  /** At least as many as there are. */
  private int items;

  /** Whether it has any name that stands in for others. Most have none. */
  private boolean mayCover;

  NameSet(int mostItems, UnaryOperator<String> standIn) {
    this.mostItems = mostItems;
    this.standIn = standIn;
  }

  /** Returns whether the name says anything new. */
  boolean add(String name) {
    if ((mayCover && isCovered(name)) || !names.add(name)) {
      return false;
    }
    if (!DependencyNames.isItem(name)) {
      String source = DependencyNames.sourceOf(name);
      mayCover |= name.equals(standIn.apply(source == null ? name : source));
    } else if (++items > mostItems) {
      shrink();
    }
    return true;
  }

  private boolean isCovered(String name) {
    String source = DependencyNames.sourceOf(name);
    String whole = source == null ? name : standIn.apply(source);
    return !whole.equals(name) && names.contains(whole);
  }

  private void shrink() {
    Map<String, Integer> bySource = countItems();
    if (items > mostItems) {
      mayCover = true;
      names.add(
          standIn.apply(
              Collections.max(bySource.entrySet(), Map.Entry.comparingByValue()).getKey()));
      countItems();
    }
  }

  private Map<String, Integer> countItems() {
    Map<String, Integer> bySource = new HashMap<>();
    items = 0;
    for (String name : view()) {
      if (DependencyNames.isItem(name)) {
        bySource.merge(requireNonNull(DependencyNames.sourceOf(name)), 1, Integer::sum);
        items++;
      }
    }
    return bySource;
  }

  boolean contains(String name) {
    return names.contains(name);
  }

  /** Returns the names that are needed, which the caller must not change or keep. */
  Set<String> view() {
    if (mayCover) {
      names.removeIf(this::isCovered);
    }
    return names;
  }
}
