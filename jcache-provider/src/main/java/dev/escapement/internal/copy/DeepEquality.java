package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.net.URL;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Compares a value with what a stored format has made of it, field by field, since {@code equals}
 * may be missing or look at an id alone. Containers are compared by their contents.
 */
public final class DeepEquality {
  static final String LOST_MEMBERS = "would not find its own members";

  /**
   * The path to a part, and how it came back.
   *
   * @param inUnserializedBase whether Java serialization skips its field
   */
  public record Difference(String text, boolean inUnserializedBase) {}

  /** What a comparison expects to find again. */
  private enum Scope {
    /** What Java serialization is not asked to leave out or to change. */
    SERIALIZED,
    NOT_TRANSIENT,
    EVERYTHING
  }

  /** How closely a pair is compared. */
  private enum Rigour {
    /** It may differ, as a class's own serialization code decides. Its parts are still visited. */
    LENIENT,
    STRICT,
    /** As strict, below a field that Java serialization skips. */
    BASE
  }

  private record Pair(
      @Nullable Object original, @Nullable Object copy, ObjectPath path, Rigour rigour) {}

  private final Scope scope;
  private final boolean javaSerialization;
  private final Predicate<Field> ignored;
  private final EqualityCheck equality = new EqualityCheck();
  private final Queue<Pair> waiting = new ArrayDeque<>();
  private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());

  private DeepEquality(Scope scope, Predicate<Field> ignored) {
    this.scope = scope;
    this.javaSerialization = scope == Scope.SERIALIZED;
    Map<Field, Boolean> answers = new HashMap<>();
    this.ignored = field -> answers.computeIfAbsent(field, ignored::test);
  }

  /** Returns what Java serialization has changed without the classes asking for it, or null. */
  public static @Nullable Difference afterJavaSerialization(
      Object original, Object copy, Predicate<Field> ignored) {
    return new DeepEquality(Scope.SERIALIZED, ignored).compare(original, copy);
  }

  /** Returns the nearest difference outside the ignored and the transient fields, or null. */
  public static @Nullable Difference between(
      Object original, @Nullable Object copy, Predicate<Field> ignored) {
    return new DeepEquality(Scope.NOT_TRANSIENT, ignored).compare(original, copy);
  }

  static boolean areAlike(@Nullable Object original, @Nullable Object copy) {
    return original == copy
        || (original != null
            && new DeepEquality(Scope.EVERYTHING, field -> false).compare(original, copy) == null);
  }

  /** A sorted one is not asked, since comparators that never return 0 are in use. */
  static boolean findsItsMembers(Object container) {
    if (container instanceof SortedSet<?> || container instanceof SortedMap<?, ?>) {
      return true;
    }
    Collection<?> keys = ContainerPlan.keys(container);
    return keys.stream().allMatch(keys::contains);
  }

  private @Nullable Difference compare(Object original, @Nullable Object copy) {
    add(original, copy, ObjectPath.of(original), Rigour.STRICT);
    List<Pair> suspects = new ArrayList<>();
    for (Pair pair = waiting.poll(); pair != null; pair = waiting.poll()) {
      String change = change(pair);
      if (change != null && (pair.rigour != Rigour.LENIENT || change.equals(LOST_MEMBERS))) {
        return new Difference(pair.path + " " + change, pair.rigour == Rigour.BASE);
      }
      if (change != null && isLeftOfABrokenCycle(pair)) {
        suspects.add(pair);
      }
    }
    return suspects.stream()
        .filter(pair -> seen.contains(pair.original))
        .findFirst()
        .map(pair -> new Difference(pair.path + " " + change(pair), false))
        .orElse(null);
  }

  /** No class asks for that. It is certain if the same object did come back by another path. */
  private static boolean isLeftOfABrokenCycle(Pair pair) {
    return pair.copy == null
        ? pair.original instanceof Record
        : pair.original != null
            && pair.original.getClass() != pair.copy.getClass()
            && Layout.of(pair.copy.getClass()).readResolve != null;
  }

  private void add(
      @Nullable Object original, @Nullable Object copy, ObjectPath path, Rigour rigour) {
    if (original != copy) {
      waiting.add(new Pair(original, copy, path, rigour));
    }
  }

  /** Returns how the pair itself differs, and queues its parts. */
  private @Nullable String change(Pair pair) {
    Object original = pair.original;
    Object copy = pair.copy;
    if (original == null || copy == null) {
      return copy == null ? "would come back as null" : "is null, and would not come back so";
    }
    Class<?> type = original.getClass();
    boolean opaque = Contents.isOpaque(original) || Plans.of(original) instanceof LeafPlan<?>;
    Layout layout = Layout.of(opaque ? Object.class : type);
    boolean unequal = javaSerialization && !opaque && failsItsOwnEquals(original, copy);
    boolean decides =
        javaSerialization
            && !unequal
            && !Layout.isJdk(type)
            && pair.rigour != Rigour.BASE
            && layout.customizesSerialization();
    if (type != copy.getClass() && !areSameKindOfContainer(original, copy)) {
      // The same name in another loader is the cache's own version of the class.
      return decides
              || type.getName().equals(copy.getClass().getName())
              || (opaque && original.equals(copy) && copy.equals(original))
          ? null
          : "is a " + type.getName() + ", and would come back as a " + copy.getClass().getName();
    }
    if (opaque) {
      return areEqualValues(original, copy) ? null : "would come back with another value";
    }
    if (!seen.add(original) || Plans.laziness(original) != null) {
      return null;
    }
    Rigour rigour =
        decides
            ? Rigour.LENIENT
            : unequal && pair.rigour == Rigour.LENIENT ? Rigour.STRICT : pair.rigour;
    @Nullable Object[] elements = Contents.elements(original);
    if (type == copy.getClass() && (elements == null || addsFieldsToContainer(layout))) {
      addFields(pair, layout, rigour, decides || unequal || scope == Scope.EVERYTHING);
    }
    String change = elements == null ? null : changeOfElements(pair, elements, rigour);
    if (elements == null && !javaSerialization && layout.fields.isEmpty()) {
      return areEqualValues(original, copy) ? null : "would come back with another value";
    }
    return decides && !LOST_MEMBERS.equals(change) ? null : change;
  }

  /** A class may change or leave out what it likes, as long as the result equals the original. */
  private boolean failsItsOwnEquals(Object original, Object copy) {
    Plan plan = Plans.of(original);
    boolean ofAnotherLoader =
        original.getClass() != copy.getClass()
            && original.getClass().getName().equals(copy.getClass().getName());
    return !plan.isExact()
        && !ofAnotherLoader
        && EqualityCheck.canJudge(original)
        && equality.differs(original, copy, () -> copy);
  }

  private static boolean areSameKindOfContainer(Object original, Object copy) {
    if (original instanceof Map<?, ?> || original instanceof Map.Entry<?, ?>) {
      return original instanceof Map<?, ?>
          ? copy instanceof Map<?, ?>
          : copy instanceof Map.Entry<?, ?> && Contents.elements(copy) != null;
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

  private void addFields(Pair pair, Layout layout, Rigour rigour, boolean withTransients) {
    for (int index = 0; index < layout.fields.size(); index++) {
      boolean skipped = javaSerialization && index < layout.unserialized && !layout.replaces;
      addField(pair, layout.fields.get(index), skipped ? Rigour.BASE : rigour);
    }
    if (withTransients) {
      layout.transients.forEach(field -> addField(pair, field, rigour));
    }
  }

  private void addField(Pair pair, Field field, Rigour rigour) {
    Object original = Layout.get(field, pair.original);
    Object copy = Layout.get(field, pair.copy);
    if (!(isJdkValue(original) && Objects.equals(original, copy)) && !ignored.test(field)) {
      add(original, copy, pair.path.then(() -> "." + field.getName()), rigour);
    }
  }

  static boolean isJdkValue(@Nullable Object object) {
    return object instanceof String
        || object instanceof Boolean
        || object instanceof Character
        || (object instanceof Number && Plans.of(object) == Plans.SHARED);
  }

  private @Nullable String changeOfElements(Pair pair, @Nullable Object[] elements, Rigour rigour) {
    Object original = requireNonNull(pair.original);
    Object copy = requireNonNull(pair.copy);
    @Nullable Object[] copies = requireNonNull(Contents.elements(copy));
    int stride = original instanceof Map<?, ?> ? 2 : 1;
    if (copies.length != elements.length) {
      return "has %d members, and would come back with %d"
          .formatted(elements.length / stride, copies.length / stride);
    }
    boolean keyed = stride == 2 || original instanceof Set<?>;
    if (keyed && !findsItsMembers(copy)) {
      return LOST_MEMBERS;
    }
    Partners partners =
        keyed || original instanceof PriorityQueue<?>
            ? new Partners(elements, copies, stride)
            : null;
    for (int index = 0; index < elements.length; index++) {
      int position = index;
      int key = index - index % stride;
      add(
          elements[index],
          copies[partners == null ? index : partners.positions[key] + index % stride],
          pair.path.then(() -> Contents.label(original, elements, position)),
          partners != null && partners.guessed[key] ? Rigour.LENIENT : rigour);
    }
    return null;
  }

  /**
   * Pairs the keys of two containers whose order may differ: by {@code equals}, then by their plain
   * fields, and then as they come, which is how a changed key gets reported.
   */
  private final class Partners {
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

    private @Nullable Object mark(@Nullable Object key, int pass) {
      if (pass != 1 || key == null) {
        return pass == 0 ? key : null;
      }
      List<@Nullable Object> plain = new ArrayList<>(List.of(key.getClass().getName()));
      Layout layout = Layout.of(key.getClass());
      if (Contents.isOpaque(key)) {
        plain.add(key.toString());
      } else if (!(javaSerialization && layout.customizesSerialization())) {
        for (Field field : layout.fields) {
          Object value = Layout.get(field, key);
          plain.add(isJdkValue(value) && !ignored.test(field) ? value : null);
        }
      }
      return plain;
    }
  }
}
