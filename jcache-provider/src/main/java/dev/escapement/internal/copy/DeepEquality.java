package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Compares a value with what a stored format has made of it, field by field, since {@code equals}
 * may be missing or look at an id alone. Containers are compared by their contents.
 */
public final class DeepEquality {
  static final String LOST_MEMBERS = "would not find its own members";

  private static final Set<Class<?>> UNORDERED =
      Set.of(
          HashSet.class,
          HashMap.class,
          ConcurrentHashMap.class,
          Set.of().getClass(),
          Set.of(1).getClass(),
          Map.of().getClass());

  /** What a comparison expects to find again. */
  private enum Scope {
    NOT_TRANSIENT,
    /** What two loads of the same data share. Its paths show no key of a map. */
    DATA,
    /** Also the order of members, the identity of constants, and which parts are held twice. */
    STRUCTURE,
    EVERYTHING
  }

  /**
   * Two objects to compare.
   *
   * @param guessed whether they may not belong together, as members of sets that look alike
   */
  private record Pair(
      @Nullable Object original, @Nullable Object copy, ObjectPath path, boolean guessed) {}

  private final Scope scope;
  private final Queue<Pair> waiting = new ArrayDeque<>();
  private final IdentityHashMap<Object, Object> copies = new IdentityHashMap<>();

  private DeepEquality(Scope scope) {
    this.scope = scope;
  }

  /** Returns the nearest difference outside the transient fields, with its path, or null. */
  static @Nullable String between(Object original, @Nullable Object copy) {
    return new DeepEquality(Scope.NOT_TRANSIENT).compare(original, copy);
  }

  /**
   * Returns the nearest thing that a local copy would keep and this one has lost, or null. A
   * container may be of another class that behaves the same.
   */
  public static @Nullable String lossIn(Object original, @Nullable Object copy) {
    return new DeepEquality(Scope.STRUCTURE).compare(original, copy);
  }

  /** Returns the path to the nearest difference between two loads' results, or null for none. */
  public static @Nullable String pathOfDifference(@Nullable Object one, @Nullable Object other) {
    if (one == null || other == null) {
      return one == other
          ? null
          : ObjectPath.of(one == null ? requireNonNull(other) : one).toString();
    }
    return new DeepEquality(Scope.DATA).compare(one, other);
  }

  static boolean areAlike(@Nullable Object original, @Nullable Object copy) {
    return original == copy
        || (isJdkValue(original)
            ? Objects.equals(original, copy)
            : original != null
                && new DeepEquality(Scope.EVERYTHING).compare(original, copy) == null);
  }

  /** A sorted one is not asked, since comparators that never return 0 are in use. */
  static boolean findsItsMembers(Object container) {
    if (container instanceof SortedSet<?> || container instanceof SortedMap<?, ?>) {
      return true;
    }
    Collection<?> keys = ContainerPlan.keys(container);
    return keys.stream().allMatch(keys::contains);
  }

  private @Nullable String compare(Object original, @Nullable Object copy) {
    add(original, copy, ObjectPath.of(original), false);
    for (Pair pair = waiting.poll(); pair != null; pair = waiting.poll()) {
      String change = change(pair);
      if (change != null && (!pair.guessed || change.equals(LOST_MEMBERS))) {
        return scope == Scope.DATA ? pair.path.toString() : pair.path + " " + change;
      }
    }
    return null;
  }

  private void add(
      @Nullable Object original, @Nullable Object copy, ObjectPath path, boolean guessed) {
    if (original != copy) {
      waiting.add(new Pair(original, copy, path, guessed));
    }
  }

  /** Returns how the pair itself differs, and queues its parts. */
  private @Nullable String change(Pair pair) {
    Object original = pair.original;
    Object copy = pair.copy;
    if (original == null || copy == null) {
      return copy == null ? "would come back as null" : "is null, and would not come back so";
    }
    if (scope == Scope.DATA
        && !(LiveObjects.isPlainData(original) && LiveObjects.isPlainData(copy))) {
      return null;
    }
    Class<?> type = original.getClass();
    boolean opaque =
        ValueContents.isOpaque(original) || CopyPlans.of(original) instanceof LeafPlan<?>;
    if (type != copy.getClass() && !areSameKindOfContainer(original, copy)) {
      // The same name in another loader is the cache's own version of the class.
      return type.getName().equals(copy.getClass().getName())
              || (opaque && original.equals(copy) && copy.equals(original))
          ? null
          : "is a " + type.getName() + ", and would come back as a " + copy.getClass().getName();
    }
    Object known = ValueContents.isOpaque(original) ? null : copies.putIfAbsent(original, copy);
    if (known != null) {
      return scope == Scope.STRUCTURE && known != copy && !Immutability.isImmutable(original)
          ? "is held twice, and would come back as two objects"
          : null;
    } else if (opaque) {
      return areEqualValues(original, copy) ? null : "would come back with another value";
    } else if (CopyPlans.laziness(original) != null) {
      return null;
    } else if (scope == Scope.STRUCTURE && Constants.of(type).nameOf(original) != null) {
      return "is a constant, and would come back as a second object";
    }
    Layout layout = Layout.of(type);
    @Nullable Object[] elements = ValueContents.elements(original);
    if (type == copy.getClass()
        && (elements == null || addsFieldsToContainer(layout))
        && !(scope == Scope.DATA && LiveObjects.isLazyCollection(type))) {
      layout.fields.forEach(field -> addField(pair, field));
      if (scope == Scope.EVERYTHING) {
        layout.transients.forEach(field -> addField(pair, field));
      }
    }
    if (elements == null && layout.fields.isEmpty()) {
      return areEqualValues(original, copy) ? null : "would come back with another value";
    }
    return elements == null ? null : changeOfElements(pair, elements);
  }

  private static boolean areSameKindOfContainer(Object original, Object copy) {
    if (original instanceof Map<?, ?> || original instanceof Map.Entry<?, ?>) {
      return original instanceof Map<?, ?>
          ? copy instanceof Map<?, ?>
          : copy instanceof Map.Entry<?, ?> && ValueContents.elements(copy) != null;
    }
    return original instanceof Collection<?>
        && copy instanceof Collection<?>
        && (original instanceof Set<?>) == (copy instanceof Set<?>);
  }

  /** The fields of any other container are its inner structure, which may differ. */
  private static boolean addsFieldsToContainer(Layout layout) {
    return !layout.closed.isEmpty() || layout.unserialized > 0 || layout.type.isRecord();
  }

  private static boolean areEqualValues(Object original, Object copy) {
    if (original instanceof URL) {
      return original.toString().equals(copy.toString()); // Its equals asks a name server.
    } else if (Objects.deepEquals(original, copy)) {
      return true;
    } else if (original instanceof Calendar calendar) {
      return calendar.compareTo((Calendar) copy) == 0;
    } else if (original.getClass().isArray() || Layout.of(original.getClass()).hasEquals) {
      // Two services, such as Hibernate's types, need not be equal to do the same work.
      return Immutability.isService(original.getClass());
    }
    return !(original instanceof Number || original instanceof CharSequence)
        || original.toString().equals(copy.toString());
  }

  /** Says whether a field only keeps a result of its object's own methods, as Protobuf's do. */
  private static boolean isMemo(Field field) {
    String name = field.getName();
    return name.startsWith("memoized")
        || (field.getType() == int.class
            && !Modifier.isFinal(field.getModifiers())
            && (name.equals("hash") || name.equals("hashCode")));
  }

  private void addField(Pair pair, Field field) {
    if (scope == Scope.DATA && isMemo(field)) {
      return;
    }
    Object original = Layout.get(field, pair.original);
    Object copy = Layout.get(field, pair.copy);
    if (!(isJdkValue(original) && Objects.equals(original, copy))) {
      boolean constant =
          scope == Scope.STRUCTURE
              && original != null
              && original != copy
              && Constants.of(field.getDeclaringClass()).nameOf(original) != null;
      add(
          original,
          constant ? null : copy,
          pair.path.then(() -> "." + field.getName()),
          pair.guessed);
    }
  }

  static boolean isJdkValue(@Nullable Object object) {
    return object instanceof String
        || object instanceof Boolean
        || object instanceof Character
        || (object instanceof Number && CopyPlans.of(object) == CopyPlans.SHARED);
  }

  private @Nullable String changeOfElements(Pair pair, @Nullable Object[] elements) {
    Object original = requireNonNull(pair.original);
    Object copy = requireNonNull(pair.copy);
    @Nullable Object[] members = requireNonNull(ValueContents.elements(copy));
    int stride = original instanceof Map<?, ?> ? 2 : 1;
    if (members.length != elements.length) {
      return "has %d members, and would come back with %d"
          .formatted(elements.length / stride, members.length / stride);
    }
    boolean keyed = stride == 2 || original instanceof Set<?>;
    if (keyed && !findsItsMembers(copy)) {
      return LOST_MEMBERS;
    }
    Partners partners =
        keyed || original instanceof PriorityQueue<?>
            ? new Partners(elements, members, stride)
            : null;
    if (scope == Scope.STRUCTURE
        && partners != null
        && !keepsOrder(original, copy, partners, stride)) {
      return "would come back in another order";
    }
    for (int index = 0; index < elements.length; index++) {
      int position = index;
      int key = index - index % stride;
      add(
          elements[index],
          members[partners == null ? index : partners.positions[key] + index % stride],
          pair.path.then(
              () ->
                  scope == Scope.DATA && stride == 2
                      ? (position % 2 == 0 ? ".keys[" : ".values[") + position / 2 + "]"
                      : ValueContents.label(original, elements, position)),
          pair.guessed || (partners != null && partners.guessed[key]));
    }
    return null;
  }

  private static boolean keepsOrder(Object original, Object copy, Partners partners, int stride) {
    if (isSorted(original)) {
      return isSorted(copy)
          && Objects.equals(JdkPlans.comparatorOf(original), JdkPlans.comparatorOf(copy));
    } else if (original instanceof LinkedHashSet<?> && !(copy instanceof LinkedHashSet<?>)) {
      return false;
    }
    return UNORDERED.contains(original.getClass())
        || IntStream.iterate(0, key -> key < partners.positions.length, key -> key + stride)
            .allMatch(key -> partners.positions[key] == key);
  }

  private static boolean isSorted(Object container) {
    return container instanceof SortedSet<?>
        || container instanceof SortedMap<?, ?>
        || container instanceof PriorityQueue<?>;
  }

  /**
   * Pairs the keys of two containers whose order may differ: by {@code equals}, then by their plain
   * fields, and then as they come, which is how a changed key gets reported.
   */
  private static final class Partners {
    final int[] positions;
    final boolean[] guessed;

    Partners(@Nullable Object[] originals, @Nullable Object[] copies, int stride) {
      positions = new int[originals.length];
      guessed = new boolean[originals.length];
      List<Integer> single = new ArrayList<>();
      for (int index = 0; index < originals.length; index += stride) {
        single.add(index);
      }
      List<Integer> free = new ArrayList<>(single);
      for (int pass = 0; pass < 3 && !single.isEmpty(); pass++) {
        Map<@Nullable Object, Queue<Integer>> groups = new HashMap<>();
        for (int index : free) {
          groups.computeIfAbsent(mark(copies[index], pass), mark -> new ArrayDeque<>()).add(index);
        }
        BitSet ambiguous = new BitSet();
        groups.values().stream()
            .filter(group -> group.size() > 1)
            .forEach(group -> group.forEach(ambiguous::set));
        List<Integer> left = new ArrayList<>();
        for (int index : single) {
          Queue<Integer> group = groups.get(mark(originals[index], pass));
          if (group == null || group.isEmpty()) {
            left.add(index);
          } else {
            positions[index] = group.remove();
            guessed[index] = pass < 2 && ambiguous.get(positions[index]);
          }
        }
        single = left;
        free = groups.values().stream().flatMap(Queue::stream).sorted().toList();
      }
    }

    private static @Nullable Object mark(@Nullable Object key, int pass) {
      if (pass != 1 || key == null) {
        return pass == 0 ? key : null;
      }
      List<@Nullable Object> plain = new ArrayList<>(List.of(key.getClass().getName()));
      Layout layout = Layout.of(key.getClass());
      if (ValueContents.isOpaque(key)) {
        plain.add(key.toString());
      } else {
        for (Field field : layout.fields) {
          Object value = Layout.get(field, key);
          plain.add(isJdkValue(value) ? value : null);
        }
      }
      return plain;
    }
  }
}
