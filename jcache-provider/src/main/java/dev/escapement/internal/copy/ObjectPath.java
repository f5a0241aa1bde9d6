package dev.escapement.internal.copy;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The way from a value to one of its parts, such as {@code Order.lines[2].product}. */
record ObjectPath(@Nullable ObjectPath parent, Supplier<String> label) {
  private static final int SHOWN_AT_EACH_END = 12;
  private static final int LONGEST_KEY = 40;

  static ObjectPath of(Object root) {
    return new ObjectPath(
        null,
        () -> {
          String name = root.getClass().getSimpleName();
          return name.isEmpty() ? root.getClass().getName() : name;
        });
  }

  ObjectPath then(Supplier<String> next) {
    return new ObjectPath(this, next);
  }

  /** Returns the label of a map's value. */
  static String ofValueAt(@Nullable Object key, int entry) {
    return key instanceof Number
            || key instanceof Enum<?>
            || (key instanceof String text && text.length() <= LONGEST_KEY)
        ? "[" + key + "]"
        : ".values[" + entry + "]";
  }

  @Override
  public String toString() {
    Deque<String> labels = new ArrayDeque<>();
    for (ObjectPath path = this; path != null; path = path.parent) {
      labels.push(path.label.get());
    }
    List<String> all = List.copyOf(labels);
    int hidden = all.size() - 2 * SHOWN_AT_EACH_END;
    return hidden <= 0
        ? String.join("", all)
        : String.join("", all.subList(0, SHOWN_AT_EACH_END))
            + "("
            + hidden
            + " more)"
            + String.join("", all.subList(SHOWN_AT_EACH_END + hidden, all.size()));
  }
}
