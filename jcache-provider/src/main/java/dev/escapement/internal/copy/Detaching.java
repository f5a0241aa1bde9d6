package dev.escapement.internal.copy;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Parts a value from the objects that something else goes on changing, as an ORM's session does.
 */
public final class Detaching {
  private Detaching() {}

  /**
   * Returns the value itself if no part of it is managed, and otherwise a deep copy. A lazy
   * collection that is not loaded stays so.
   *
   * @throws UncopyableException if it needs a copy and can have none
   */
  public static Object detach(Object value, Predicate<Object> isManaged) {
    if (find(value, isManaged) == null) {
      return value;
    }
    Object copy =
        Snapshot.thaw(
            CopyRecorder.ofDetached(value, Collections.newSetFromMap(new IdentityHashMap<>())));
    Object shared = find(copy, isManaged);
    if (shared != null) {
      throw new UncopyableException("a copy would share its " + shared.getClass().getName(), null);
    }
    return copy;
  }

  /** Returns the nearest part that passes a test. It reads fields, and so loads nothing. */
  private static @Nullable Object find(Object value, Predicate<Object> test) {
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Queue<Object> waiting = new ArrayDeque<>();
    Consumer<@Nullable Object> add =
        part -> {
          if (part != null && !Immutability.isAtom(part.getClass()) && seen.add(part)) {
            waiting.add(part);
          }
        };
    add.accept(value);
    for (Object part = waiting.poll(); part != null; part = waiting.poll()) {
      if (test.test(part)) {
        return part;
      }
      var unused = ClassFootprint.of(part.getClass()).measure(part, add);
    }
    return null;
  }
}
