package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The forms of the JDK's containers, which are stored by their contents. */
final class JdkContainers {
  /** Classes of {@code java.util}. Their order is part of the stored format. */
  private static final String NAMES =
      """
      ArrayList LinkedList ArrayDeque Vector Stack PriorityQueue HashSet LinkedHashSet TreeSet
      HashMap LinkedHashMap TreeMap Hashtable Optional Arrays$ArrayList KeyValueHolder
      AbstractMap$SimpleEntry AbstractMap$SimpleImmutableEntry
      ImmutableCollections$List12 ImmutableCollections$ListN ImmutableCollections$Set12
      ImmutableCollections$SetN ImmutableCollections$Map1 ImmutableCollections$MapN
      Collections$SingletonList Collections$SingletonSet Collections$SingletonMap
      Collections$UnmodifiableCollection Collections$UnmodifiableList
      Collections$UnmodifiableRandomAccessList Collections$UnmodifiableSet
      Collections$UnmodifiableSortedSet Collections$UnmodifiableNavigableSet
      Collections$UnmodifiableMap Collections$UnmodifiableSortedMap
      Collections$UnmodifiableNavigableMap Collections$SynchronizedRandomAccessList
      Collections$SynchronizedSet Collections$SynchronizedMap
      concurrent.ConcurrentHashMap concurrent.ConcurrentSkipListSet concurrent.ConcurrentSkipListMap
      concurrent.ConcurrentLinkedQueue concurrent.ConcurrentLinkedDeque
      concurrent.CopyOnWriteArrayList concurrent.CopyOnWriteArraySet
      concurrent.atomic.AtomicReference
      """;

  private static final Map<Integer, StoredForm> BY_CODE = new HashMap<>();
  private static final IdentityHashMap<CopyPlan, StoredForm> BY_PLAN = new IdentityHashMap<>();

  static {
    int code = StoredForm.FIRST_CONTAINER;
    for (String name : NAMES.lines().flatMap(line -> Stream.of(line.split(" "))).toList()) {
      Class<?> type = Class.forName(Object.class.getModule(), "java.util." + name);
      CopyPlan plan = type == null ? null : JdkPlans.of(type);
      if (type != null && plan != null) {
        StoredForm form = new Container(type, code, plan);
        BY_CODE.put(code, form);
        BY_PLAN.put(plan, form);
      }
      code++;
    }
  }

  private JdkContainers() {}

  static @Nullable StoredForm withCode(int code) {
    return BY_CODE.get(code);
  }

  /** Returns null for a class that is not stored by its contents. */
  static @Nullable StoredForm of(Class<?> type) {
    CopyPlan plan = JdkPlans.of(type);
    StoredForm form = BY_PLAN.get(plan);
    if (form != null
        || !(plan instanceof ContainerPlan)
        || Modifier.isPublic(type.getModifiers())) {
      return form;
    }
    // It is a view of a set or map, of which a copy is a container of its own.
    StoredForm own =
        of(Set.class.isAssignableFrom(type) ? LinkedHashSet.class : LinkedHashMap.class);
    return new Container(type, requireNonNull(own).code, plan);
  }

  private static final class Container extends StoredForm.Composite {
    Container(Class<?> type, int code, CopyPlan plan) {
      super(type, code, plan);
    }

    @Override
    void writeHead(ObjectState image, GraphWriter writer) {
      if (Map.class.isAssignableFrom(type)) {
        writer.out.write(image.state == null ? 0 : 1); // Whether it is in the order of access.
      }
      writer.out.unsigned(image.parts.length);
    }

    @Override
    ObjectState readHead(GraphReader reader) {
      boolean byAccess = Map.class.isAssignableFrom(type) && reader.in.next() != 0;
      return new ObjectState(plan, byAccess ? true : null, reader.parts(reader.in.count()));
    }
  }
}
