package dev.escapement.internal.copy;

import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Finds the objects of one value whose copies have lost something that matters, through a transient
 * field or their own serialization code. Their classes' own methods are the judges.
 */
final class EqualityCheck {
  /** An {@code equals} that goes round a cycle would do so again for each object in it. */
  private boolean overflowed;

  /** The JDK's classes are trusted, also since other threads may be changing its containers. */
  static boolean canJudge(Object object) {
    Layout layout = Layout.of(object.getClass());
    return !Layout.isJdk(layout.type) && (layout.hasEquals || isContainer(object));
  }

  private static boolean isContainer(Object object) {
    return object instanceof Collection<?> || object instanceof Map<?, ?>;
  }

  /** Says whether a copy is not as good as its original. */
  boolean differs(Object original, @Nullable Object copy, Supplier<@Nullable Object> secondCopy) {
    if (overflowed || copy == null || copy == original) {
      return false;
    }
    try {
      // If two copies differ too, equals looks at the identity of a part, and tells nothing.
      return lacksMembers(original, copy)
          || (!original.equals(copy) && copy.equals(secondCopy.get()));
    } catch (RuntimeException broken) {
      return true;
    } catch (StackOverflowError endless) {
      overflowed = true;
      return false;
    }
  }

  private static boolean lacksMembers(Object original, Object copy) {
    return isContainer(original)
        && isContainer(copy)
        && ContainerPlan.contents(original).length != ContainerPlan.contents(copy).length;
  }

  /** Says whether a set or map that was copied with its table has members in the wrong places. */
  static boolean hidesMembers(Object original, Object copy) {
    return (copy instanceof Set<?> || copy instanceof Map<?, ?>)
        && !DeepEquality.findsItsMembers(copy)
        && DeepEquality.findsItsMembers(original);
  }
}
