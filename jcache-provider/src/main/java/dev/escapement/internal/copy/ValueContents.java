package dev.escapement.internal.copy;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.net.URL;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Questions about everything that a value holds, in its containers and its readable fields. */
public final class ValueContents {
  private record Found(Object object, ObjectPath path) {}

  private ValueContents() {}

  /** Returns the path to the nearest lazy proxy and what to do about it, or null. */
  public static @Nullable String laziness(Object value) {
    Found found = find(value, part -> CopyPlans.laziness(part) != null);
    return found == null ? null : found.path + " " + CopyPlans.laziness(found.object);
  }

  /** Counts a byte for each object, character and element of a primitive array. */
  public static int leastSize(Object value) {
    long[] size = {0};
    find(
        value,
        part -> {
          boolean primitives =
              part.getClass().isArray() && part.getClass().componentType().isPrimitive();
          size[0] +=
              part instanceof CharSequence text
                  ? text.length()
                  : primitives ? Array.getLength(part) : 1;
          return size[0] >= Integer.MAX_VALUE;
        });
    return (int) Math.min(size[0], Integer.MAX_VALUE);
  }

  /** Returns a hash of a value's first ten thousand parts, which a change of one alters. */
  public static long fingerprint(@Nullable Object value) {
    long[] hash = {0};
    int[] left = {10_000};
    if (value != null) {
      find(
          value,
          part -> {
            hash[0] = hash[0] * 0x9E3779B97F4A7C15L + hashOfPart(part);
            return --left[0] == 0;
          });
    }
    return hash[0];
  }

  private static int hashOfPart(Object part) {
    if (part instanceof Number || part instanceof CharSequence || part instanceof URL) {
      return part.toString().hashCode(); // Some have no hash, and that of a URL asks a name server.
    } else if (part.getClass().isArray() && !(part instanceof Object[])) {
      return Arrays.deepHashCode(new Object[] {part});
    }
    return isOpaque(part) || part instanceof Date || part instanceof Calendar ? part.hashCode() : 1;
  }

  /** Tests an object each time that it is reached, and looks into it the first time. */
  private static @Nullable Found find(Object value, Predicate<Object> wanted) {
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Queue<Found> waiting = new ArrayDeque<>();
    for (Found next = new Found(value, ObjectPath.of(value)); next != null; next = waiting.poll()) {
      if (wanted.test(next.object)) {
        return next;
      }
      if (!isOpaque(next.object) && seen.add(next.object)) {
        addParts(next, waiting);
      }
    }
    return null;
  }

  /** Says whether an object is a single value, whose fields are nobody's concern. */
  static boolean isOpaque(Object object) {
    return CopyPlans.of(object) == CopyPlans.SHARED
        && !(object instanceof Collection<?> || object instanceof Map<?, ?>)
        && (Layout.isJdk(object.getClass()) || Immutability.isAtom(object.getClass()));
  }

  private static void addParts(Found owner, Queue<Found> waiting) {
    Object object = owner.object;
    if (CopyPlans.laziness(object) != null) {
      return;
    }
    @Nullable Object[] elements = elements(object);
    for (int index = 0; elements != null && index < elements.length; index++) {
      Object element = elements[index];
      int position = index;
      if (element != null) {
        waiting.add(new Found(element, owner.path.then(() -> label(object, elements, position))));
      }
    }
    for (Field field : Layout.of(object.getClass()).fields) {
      Object part = Layout.get(field, object);
      if (part != null) {
        waiting.add(new Found(part, owner.path.then(() -> "." + field.getName())));
      }
    }
  }

  /** Returns what an object's readable fields refer to, and its elements. */
  static List<Object> directParts(Object object) {
    Layout layout = Layout.of(object.getClass());
    @Nullable Object[] elements = CopyPlans.laziness(object) == null ? elements(object) : null;
    return Stream.concat(
            Stream.of(layout.fields, layout.transients)
                .flatMap(List::stream)
                .map(field -> Layout.get(field, object)),
            elements == null ? Stream.empty() : Arrays.stream(elements))
        .filter(Objects::nonNull)
        .toList();
  }

  /** Returns what an array or a container holds, or null for any other object. */
  static @Nullable Object @Nullable [] elements(Object object) {
    if (object instanceof Object[] array) {
      return array;
    } else if (object instanceof Collection<?> || object instanceof Map<?, ?>) {
      return ContainerPlan.contents(object);
    } else if (object instanceof Optional<?> optional) {
      return new Object[] {optional.orElse(null)};
    } else if (object instanceof AtomicReference<?> reference) {
      return new Object[] {reference.get()};
    } else if (object instanceof Map.Entry<?, ?> entry && Layout.isJdk(object.getClass())) {
      return new Object[] {entry.getKey(), entry.getValue()};
    }
    return null;
  }

  static String label(Object owner, @Nullable Object[] elements, int index) {
    return owner instanceof Map<?, ?>
        ? ContainerPlan.labelInMap(elements, 0, index)
        : "[" + index + "]";
  }
}
