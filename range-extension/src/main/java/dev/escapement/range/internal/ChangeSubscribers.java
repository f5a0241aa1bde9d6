package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.range.Range;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Who has to hear of a change of each key or name. Any thread may use it. */
final class ChangeSubscribers {
  /** Beyond this, all are told that anything may have changed, and forgotten. */
  private static final int MOST = 1 << 16;

  private final Map<Object, Set<Follower>> byName = new HashMap<>();
  private int size;

  interface Follower {
    /** Hears of a change within a range, or with null anywhere. */
    void changed(@Nullable Range<?> range);

    /** Says whether it keeps a part after a change of a range, and so goes on following. */
    default boolean followsRanges() {
      return true;
    }
  }

  /** Says whether the follower is new to the name. */
  boolean add(Object name, Follower follower) {
    boolean isNew;
    List<Follower> forgotten = new ArrayList<>(0);
    synchronized (this) {
      if (size >= MOST) {
        byName.values().forEach(forgotten::addAll);
        removeIf(any -> true);
      }
      isNew = byName.computeIfAbsent(name, first -> new HashSet<>(2)).add(follower);
      size += isNew ? 1 : 0;
    }
    forgotten.forEach(each -> each.changed(null));
    return isNew;
  }

  synchronized List<Object> names() {
    return List.copyOf(byName.keySet());
  }

  void tell(Object name, Supplier<@Nullable Range<?>> range) {
    List<Follower> told;
    synchronized (this) {
      Set<Follower> all = byName.getOrDefault(name, new HashSet<>(0));
      told = List.copyOf(all);
      all.removeIf(follower -> !follower.followsRanges());
      size -= told.size() - all.size();
      byName.remove(name, Set.of());
    }
    Failures.forEach(told, each -> each.changed(each.followsRanges() ? range.get() : null));
  }

  void tellEach(List<String> names) {
    names.forEach(name -> tell(name, () -> null));
  }

  synchronized void removeIf(Predicate<Follower> test) {
    byName.values().removeIf(all -> all.removeIf(test) && all.isEmpty());
    size = byName.values().stream().mapToInt(Set::size).sum();
  }
}
