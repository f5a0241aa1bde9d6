package dev.escapement.internal.copy;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Generates object graphs, and describes and changes them without the code under test. */
@SuppressWarnings({"JavaUtilDate", "JdkObsolete", "IdentityHashMapUsage"})
final class RandomGraph {
  /** It has no fields, so a subclass decides whether Java serialization sees them. */
  abstract static class Node {
    abstract int id();

    abstract Object first();

    abstract void set(int id, Object first);

    @Override
    public final boolean equals(Object other) {
      return other instanceof Node node && id() == node.id();
    }

    @Override
    public final int hashCode() {
      return id();
    }
  }

  static class Base extends Node {
    private int id;
    private Object inherited;

    @Override
    int id() {
      return id;
    }

    @Override
    Object first() {
      return inherited;
    }

    @Override
    void set(int newId, Object first) {
      id = newId;
      inherited = first;
    }
  }

  static class Portable extends Node implements Serializable {
    private String name = "0";
    private Object link;

    @Override
    int id() {
      return name == null ? 0 : Integer.parseInt(name);
    }

    @Override
    Object first() {
      return link;
    }

    @Override
    void set(int id, Object first) {
      name = "" + id;
      link = first;
    }
  }

  static class Bean extends Base implements Serializable {
    Object left;
    Object right;
  }

  /** Which classes a graph is made of. */
  enum Mix {
    ORDINARY,
    WITH_CUSTOM,
    MOSTLY_SERIALIZABLE
  }

  static class Custom extends Bean {
    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
    }
  }

  record Tuple(int number, Object content) implements Serializable {}

  record Fixed(List<Object> items) implements Serializable {
    Fixed {
      items = List.copyOf(items);
    }
  }

  private enum Order implements Comparator<Object> {
    BY_ID;

    @Override
    public int compare(Object x, Object y) {
      return ((Node) x).id() - ((Node) y).id();
    }
  }

  private static final Comparator<Object> BY_ID = Order.BY_ID;

  private final Random random;
  private final Mix mix;

  /** What a later part may refer to. Some of it is still being made, which gives cycles. */
  private final List<Object> known = new ArrayList<>();

  private final List<Node> beans = new ArrayList<>();
  private int budget = 40;

  private RandomGraph(long seed, Mix mix) {
    random = new Random(seed);
    this.mix = mix;
  }

  static Object generate(long seed, Mix mix) {
    return new RandomGraph(seed, mix).composite();
  }

  private Object any() {
    int choice = random.nextInt(10);
    if (choice < 3 && !known.isEmpty()) {
      return known.get(random.nextInt(known.size()));
    }
    return choice < 5 || budget <= 0 ? leaf() : composite();
  }

  private Object leaf() {
    int number = random.nextInt(1000);
    return switch (random.nextInt(9)) {
      case 0 -> number;
      case 1 -> "text " + number;
      case 2 -> LocalDate.ofEpochDay(number);
      case 3 -> Instant.ofEpochSecond(number).atZone(ZoneId.of("Europe/Paris"));
      case 4 -> Duration.ofNanos(number);
      case 5 -> DayOfWeek.of(1 + number % 7);
      case 6 -> remember(new Date(number));
      case 7 -> remember(new int[] {number});
      default -> remember(new StringBuilder().append(number));
    };
  }

  private <T> T remember(T object) {
    known.add(object);
    return object;
  }

  private Node bean() {
    if (!beans.isEmpty() && (budget <= 0 || random.nextInt(3) == 0)) {
      return beans.get(random.nextInt(beans.size()));
    }
    budget--;
    Node base =
        remember(
            switch (random.nextInt(mix == Mix.MOSTLY_SERIALIZABLE ? 50 : 5)) {
              case 0 -> new Base();
              case 1 -> mix == Mix.ORDINARY ? new Bean() : new Custom();
              case 2, 3 -> new Bean();
              default -> new Portable();
            });
    beans.add(base);
    base.set(beans.size(), null);
    base.set(base.id(), any());
    if (base instanceof Bean bean) {
      bean.left = any();
      bean.right = random.nextBoolean() ? null : any();
    }
    return base;
  }

  private <C extends Collection<Object>> C filled(C collection) {
    for (int count = random.nextInt(4); count > 0; count--) {
      collection.add(collection instanceof Set<?> ? bean() : any());
    }
    return collection;
  }

  private <M extends Map<Object, Object>> M filled(M map) {
    for (int count = random.nextInt(4); count > 0; count--) {
      map.put(bean(), any());
    }
    return map;
  }

  private Object composite() {
    budget--;
    return switch (random.nextInt(28)) {
      case 0 -> filled(remember(new ArrayList<>()));
      case 1 -> filled(remember(new LinkedList<>()));
      case 2 -> filled(remember(new ArrayDeque<>()));
      case 3 -> filled(remember(new HashSet<>()));
      case 4 -> filled(remember(new LinkedHashSet<>()));
      case 5 -> filled(remember(new TreeSet<>(BY_ID)));
      case 6 -> filled(remember(new HashMap<>()));
      case 7 -> filled(remember(new LinkedHashMap<>()));
      case 8 -> filled(remember(new TreeMap<>(BY_ID)));
      case 9 -> filled(remember(new ConcurrentHashMap<>()));
      case 10 -> remember(List.copyOf(filled(new ArrayList<>())));
      case 11 -> remember(Set.copyOf(filled(new HashSet<>())));
      case 12 -> remember(Map.copyOf(filled(new HashMap<>())));
      case 13 -> remember(Collections.unmodifiableList(filled(remember(new ArrayList<>()))));
      case 14 -> remember(Collections.synchronizedMap(filled(remember(new HashMap<>()))));
      case 15 -> remember(Collections.unmodifiableSet(filled(new HashMap<>()).keySet()));
      case 16 -> remember(filled(new ArrayList<>(List.of(1))).subList(0, 1));
      case 17 -> remember(filled(new LinkedHashMap<>()).values());
      case 18 -> remember(Arrays.asList(any(), any()));
      case 19 -> remember(Optional.of(any()));
      case 20, 21 -> remember(new Tuple(random.nextInt(), any()));
      case 22 -> remember(new Fixed(filled(new ArrayList<>())));
      case 23 -> {
        Object[] array = remember(new Object[random.nextInt(4)]);
        Arrays.setAll(array, index -> any());
        yield array;
      }
      default -> bean();
    };
  }

  /** Returns the parts of an object, in an order that no hash decides. */
  private static List<?> partsOf(Object object) {
    if (object instanceof Bean bean) {
      return Arrays.asList(bean.id(), bean.first(), bean.left, bean.right);
    } else if (object instanceof Node node) {
      return Arrays.asList(node.id(), node.first());
    } else if (object instanceof Tuple tuple) {
      return List.of(tuple.number(), tuple.content());
    } else if (object instanceof Fixed fixed) {
      return fixed.items();
    } else if (object instanceof Optional<?> optional) {
      return optional.stream().toList();
    } else if (object instanceof Object[] array) {
      return Arrays.asList(array);
    } else if (object instanceof Set<?> set) {
      return set.stream().filter(set::contains).sorted(BY_ID).toList();
    } else if (object instanceof Map<?, ?> map) {
      return partsOf(map.keySet()).stream().flatMap(key -> Stream.of(key, map.get(key))).toList();
    }
    return object instanceof Collection<?> collection ? new ArrayList<>(collection) : null;
  }

  /** Equal texts mean equal classes and contents, the same sharing, and sets that find members. */
  static String describe(Object root, boolean withCustomClasses) {
    StringBuilder text = new StringBuilder();
    describe(root, new IdentityHashMap<>(), text, withCustomClasses);
    return text.toString();
  }

  private static void describe(
      Object object, Map<Object, Integer> numbers, StringBuilder text, boolean custom) {
    List<?> parts = partsOf(object);
    // What a custom class writes may get an unmodifiable wrapper of its own around the same parts.
    boolean rewrapped =
        custom
            && parts != null
            && object.getClass().getName().matches(".*(Immutable|Unmodifiable).*");
    if (isMutable(object) || (parts != null && !rewrapped)) {
      Integer number = numbers.putIfAbsent(object, numbers.size());
      if (number != null) {
        text.append(" #").append(number);
        return;
      }
    }
    if (parts == null) {
      text.append(' ').append(object instanceof int[] ints ? Arrays.toString(ints) : object);
      text.append(object instanceof Date date ? date.getTime() : "");
      return;
    }
    String name = object.getClass().getName();
    boolean view = name.endsWith("$SubList") || name.endsWith("Values");
    text.append(" (").append(view ? ArrayList.class.getName() : name);
    parts.forEach(part -> describe(part, numbers, text, custom));
    text.append(')');
  }

  private static boolean isMutable(Object object) {
    return object instanceof Date || object instanceof int[] || object instanceof StringBuilder;
  }

  /** Changes everything that can be changed. */
  static void ruin(Object root) {
    Map<Object, Integer> all = new IdentityHashMap<>();
    describe(root, all, new StringBuilder(), false);
    for (Object object : all.keySet()) {
      if (object instanceof Node node) {
        node.set(node.id() + 1000, "ruined");
      } else if (object instanceof Date date) {
        date.setTime(-1);
      } else if (object instanceof int[] ints) {
        ints[0] = -1;
      } else if (object instanceof StringBuilder builder) {
        builder.append("ruined");
      } else if (object instanceof Object[] array) {
        Arrays.fill(array, "ruined");
      } else if (object instanceof Map<?, ?> || object instanceof Collection<?>) {
        empty(object);
      }
    }
  }

  private static void empty(Object container) {
    try {
      (container instanceof Map<?, ?> map ? map.keySet() : (Collection<?>) container).clear();
    } catch (UnsupportedOperationException unmodifiable) {
      // Its members are changed one by one.
    }
  }
}
