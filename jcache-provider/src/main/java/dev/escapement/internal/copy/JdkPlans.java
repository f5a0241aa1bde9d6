package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.CopyPlan.Kind;
import dev.escapement.internal.copy.FactoryPlan.Change;
import java.lang.reflect.Modifier;
import java.net.HttpCookie;
import java.nio.ByteBuffer;
import java.util.AbstractMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.DoubleSummaryStatistics;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.Stack;
import java.util.TimeZone;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The plans of the JDK's mutable classes and containers, which use public methods alone. */
// Users store such objects, and get back their very classes.
@SuppressWarnings({"unchecked", "JdkObsolete", "JavaUtilDate", "UnnecessaryStringBuilder"})
final class JdkPlans {
  private static final Map<Class<?>, CopyPlan> BY_CLASS = new HashMap<>();

  private static final CopyPlan SORTED_SET =
      ContainerPlan.sorted(
          Set.class, JdkPlans::comparatorOf, (order, size) -> new TreeSet<>(comparator(order)));
  private static final CopyPlan SORTED_MAP =
      ContainerPlan.sorted(
          Map.class, JdkPlans::comparatorOf, (order, size) -> new TreeMap<>(comparator(order)));
  private static final CopyPlan ENTRY =
      new FactoryPlan(
          Kind.WRAPPER,
          Map.Entry.class,
          Change.FREELY,
          JdkPlans::keyAndValue,
          parts -> new AbstractMap.SimpleEntry<>(parts[0], parts[1]));

  static {
    addLeaves();
    addContainers();
    addFixedContainers();
    addViews();
  }

  private JdkPlans() {}

  /** Returns null for a class that has no plan of its own. */
  static @Nullable CopyPlan of(Class<?> type) {
    CopyPlan exact = BY_CLASS.get(type);
    if (exact != null) {
      return exact;
    } else if (Date.class.isAssignableFrom(type)) {
      return cloning(date -> ((Date) date).clone());
    } else if (Calendar.class.isAssignableFrom(type)) {
      return cloning(calendar -> ((Calendar) calendar).clone());
    } else if (TimeZone.class.isAssignableFrom(type)) {
      return cloning(zone -> ((TimeZone) zone).clone());
    } else if (EnumSet.class.isAssignableFrom(type)) {
      return cloning(set -> ((EnumSet<?>) set).clone());
    } else if (type.getName().startsWith("java.nio.HeapByteBuffer")) {
      return cloning(buffer -> duplicate((ByteBuffer) buffer));
    } else if (type == HttpCookie.class) {
      return cloning(cookie -> ((HttpCookie) cookie).clone());
    } else if (type.getName().equals("java.util.LinkedList$ReverseOrderLinkedListView")) {
      return BY_CLASS.get(LinkedList.class); // It claims to be Serializable, and is not.
    }
    return !Layout.isSerializable(type) && isHidden(type) ? ofHiddenView(type) : null;
  }

  /** Says whether users' fields can name it only by types that a standard container has too. */
  private static boolean isHidden(Class<?> type) {
    Class<?> named = type;
    while (!Modifier.isPublic(named.getModifiers())
        || !named.getModule().isExported(named.getPackageName())) {
      named = named.getSuperclass();
    }
    return named != type
        && (named == Object.class || named.getName().startsWith("java.util.Abstract"));
  }

  /** A key set, a sublist or the like becomes a container of its own, with the same contents. */
  private static @Nullable CopyPlan ofHiddenView(Class<?> type) {
    if (SortedSet.class.isAssignableFrom(type)) {
      return SORTED_SET;
    } else if (SortedMap.class.isAssignableFrom(type)) {
      return SORTED_MAP;
    } else if (Set.class.isAssignableFrom(type)) {
      // A setting makes the copy be tried, since the view may tell its members apart otherwise.
      return ContainerPlan.hashed(
          Set.class, view -> true, (tried, size) -> new LinkedHashSet<>(capacity(size)));
    } else if (Map.class.isAssignableFrom(type)) {
      return ContainerPlan.hashed(Map.class, size -> new LinkedHashMap<>(capacity(size)));
    } else if (Collection.class.isAssignableFrom(type)) {
      return BY_CLASS.get(Queue.class.isAssignableFrom(type) ? LinkedList.class : ArrayList.class);
    }
    return Map.Entry.class.isAssignableFrom(type) ? ENTRY : null;
  }

  private static CopyPlan cloning(UnaryOperator<Object> clone) {
    return new LeafPlan<>(clone, clone);
  }

  private static ByteBuffer duplicate(ByteBuffer buffer) {
    ByteBuffer copy = ByteBuffer.allocate(buffer.capacity()).put(buffer.duplicate().clear());
    copy.limit(buffer.limit()).position(buffer.position());
    return (buffer.isReadOnly() ? copy.asReadOnlyBuffer() : copy).order(buffer.order());
  }

  private static <T, S> void leaf(Class<T> type, Function<T, S> save, Function<S, Object> restore) {
    BY_CLASS.put(type, new LeafPlan<>(original -> save.apply(type.cast(original)), restore));
  }

  private static void addLeaves() {
    leaf(Date.class, Date::getTime, (Long time) -> new Date(time));
    leaf(StringBuilder.class, StringBuilder::toString, (String text) -> new StringBuilder(text));
    leaf(StringBuffer.class, StringBuffer::toString, (String text) -> new StringBuffer(text));
    leaf(BitSet.class, BitSet::toLongArray, (long[] words) -> BitSet.valueOf(words));
    leaf(AtomicBoolean.class, AtomicBoolean::get, AtomicBoolean::new);
    leaf(AtomicInteger.class, AtomicInteger::get, AtomicInteger::new);
    leaf(AtomicLong.class, AtomicLong::get, AtomicLong::new);
    summary(IntSummaryStatistics.class, IntSummaryStatistics::new, IntSummaryStatistics::combine);
    summary(
        LongSummaryStatistics.class, LongSummaryStatistics::new, LongSummaryStatistics::combine);
    summary(
        DoubleSummaryStatistics.class,
        DoubleSummaryStatistics::new,
        DoubleSummaryStatistics::combine);
  }

  private static <T> void summary(Class<T> type, Supplier<T> empty, BiConsumer<T, T> combine) {
    BY_CLASS.put(
        type,
        cloning(
            original -> {
              T copy = empty.get();
              combine.accept(copy, type.cast(original));
              return copy;
            }));
  }

  private static int capacity(int size) {
    return size + size / 3 + 1;
  }

  private static void hashed(Class<?> type, IntFunction<Object> maker) {
    BY_CLASS.put(type, ContainerPlan.hashed(type, maker));
  }

  private static void sorted(Class<?> type, Function<@Nullable Comparator<Object>, Object> maker) {
    BY_CLASS.put(
        type,
        ContainerPlan.sorted(
            type, JdkPlans::comparatorOf, (order, size) -> maker.apply(comparator(order))));
  }

  static @Nullable Object comparatorOf(Object sorted) {
    if (sorted instanceof PriorityQueue<?> queue) {
      return queue.comparator();
    }
    return sorted instanceof SortedSet<?> set
        ? set.comparator()
        : ((SortedMap<?, ?>) sorted).comparator();
  }

  private static @Nullable Comparator<Object> comparator(@Nullable Object order) {
    return (Comparator<Object>) order;
  }

  private static void addContainers() {
    BY_CLASS.put(ArrayList.class, ContainerPlan.arrayLists());
    Map.<Class<?>, IntFunction<Object>>of(
            LinkedList.class, size -> new LinkedList<>(),
            ArrayDeque.class, ArrayDeque::new,
            Vector.class, Vector::new,
            Stack.class, size -> new Stack<>(),
            CopyOnWriteArrayList.class, size -> new CopyOnWriteArrayList<>(),
            ConcurrentLinkedQueue.class, size -> new ConcurrentLinkedQueue<>(),
            ConcurrentLinkedDeque.class, size -> new ConcurrentLinkedDeque<>())
        .forEach((type, maker) -> BY_CLASS.put(type, ContainerPlan.sequence(maker)));
    // No smaller than the default, so that a small copy iterates as its original does.
    hashed(HashSet.class, size -> new HashSet<>(Math.max(16, capacity(size - 1))));
    hashed(HashMap.class, size -> new HashMap<>(Math.max(16, capacity(size - 1))));
    hashed(LinkedHashSet.class, size -> new LinkedHashSet<>(capacity(size)));
    hashed(Hashtable.class, size -> new Hashtable<>(capacity(size)));
    hashed(WeakHashMap.class, size -> new WeakHashMap<>(capacity(size)));
    hashed(IdentityHashMap.class, IdentityHashMap::new);
    hashed(ConcurrentHashMap.class, ConcurrentHashMap::new);
    hashed(CopyOnWriteArraySet.class, size -> new CopyOnWriteArraySet<>());
    BY_CLASS.put(
        LinkedHashMap.class,
        ContainerPlan.hashed(
            Map.class,
            map -> isInAccessOrder(map) ? true : null,
            (byAccess, size) -> new LinkedHashMap<>(capacity(size), 0.75f, byAccess != null)));
    BY_CLASS.put(
        EnumMap.class,
        ContainerPlan.hashed(
            Map.class,
            map -> {
              EnumMap<?, ?> empty = ((EnumMap<?, ?>) map).clone();
              empty.clear();
              return empty;
            },
            (empty, size) -> ((EnumMap<?, ?>) requireNonNull(empty)).clone()));
    BY_CLASS.put(TreeSet.class, SORTED_SET);
    BY_CLASS.put(TreeMap.class, SORTED_MAP);
    sorted(ConcurrentSkipListSet.class, ConcurrentSkipListSet::new);
    sorted(ConcurrentSkipListMap.class, ConcurrentSkipListMap::new);
    sorted(PriorityQueue.class, PriorityQueue::new);
    BY_CLASS.put(AbstractMap.SimpleEntry.class, ENTRY);
    BY_CLASS.put(
        AtomicReference.class,
        new FactoryPlan(
            Kind.WRAPPER,
            AtomicReference.class,
            Change.FREELY,
            reference -> new Object[] {((AtomicReference<?>) reference).get()},
            parts -> new AtomicReference<>(parts[0])));
  }

  /** No method tells, but a clone shows it. */
  private static boolean isInAccessOrder(Object map) {
    Map<Object, Object> probe = (Map<Object, Object>) ((LinkedHashMap<?, ?>) map).clone();
    probe.clear();
    probe.put(0, 0);
    probe.put(1, 1);
    probe.put(0, 2);
    return probe.keySet().iterator().next().equals(1);
  }

  private static @Nullable Object[] keyAndValue(Object object) {
    Map.Entry<?, ?> entry = (Map.Entry<?, ?>) object;
    return new Object[] {entry.getKey(), entry.getValue()};
  }

  private static void fixed(
      Kind kind,
      FactoryPlan.Reader reader,
      Function<@Nullable Object[], Object> factory,
      Object... samples) {
    for (Object sample : samples) {
      Class<?> type = sample.getClass();
      BY_CLASS.put(type, new FactoryPlan(kind, type, Change.NEVER, reader, factory));
    }
  }

  @SuppressWarnings("NullAway") // Where the original could hold no null, the parts hold none.
  private static void addFixedContainers() {
    FactoryPlan.Reader contents = ContainerPlan::contents;
    fixed(Kind.WRAPPER, contents, parts -> List.of(parts), List.of(1));
    // This class is also that of Stream.toList, which may hold null and be asked for it.
    fixed(Kind.WRAPPER, contents, parts -> Arrays.stream(parts).toList(), List.of());
    fixed(Kind.CONSTRUCTED, contents, parts -> Set.of(parts), Set.of(), Set.of(1));
    fixed(Kind.CONSTRUCTED, contents, JdkPlans::fixedMap, Map.of(), Map.of(1, 1));
    fixed(
        Kind.WRAPPER,
        contents,
        parts -> Collections.singletonList(parts[0]),
        Collections.singletonList(1));
    fixed(
        Kind.WRAPPER, contents, parts -> Collections.singleton(parts[0]), Collections.singleton(1));
    fixed(
        Kind.WRAPPER,
        contents,
        parts -> Collections.singletonMap(parts[0], parts[1]),
        Collections.singletonMap(1, 1));
    fixed(
        Kind.WRAPPER,
        JdkPlans::keyAndValue,
        parts -> Map.entry(parts[0], parts[1]),
        Map.entry(1, 1));
    fixed(
        Kind.WRAPPER,
        JdkPlans::keyAndValue,
        parts -> new AbstractMap.SimpleImmutableEntry<>(parts[0], parts[1]),
        new AbstractMap.SimpleImmutableEntry<>(1, 1));
    fixed(
        Kind.WRAPPER,
        optional -> new Object[] {((Optional<?>) optional).orElse(null)},
        parts -> Optional.ofNullable(parts[0]),
        Optional.empty());
  }

  private static Object fixedMap(@Nullable Object[] parts) {
    Map.Entry<?, ?>[] entries = new Map.Entry<?, ?>[parts.length / 2];
    Arrays.setAll(
        entries,
        entry -> Map.entry(requireNonNull(parts[2 * entry]), requireNonNull(parts[2 * entry + 1])));
    return Map.ofEntries(entries);
  }

  private static <T> void views(T backing, Function<T, Object> plain, Function<T, Object> locked) {
    view(backing, Change.FREELY, plain);
    view(backing, Change.UNDER_ITS_LOCK, locked);
  }

  private static <T> void view(T backing, Change change, Function<T, Object> wrap) {
    Class<?> type = wrap.apply(backing).getClass();
    BY_CLASS.put(type, FactoryPlan.view(type, change, wrap));
  }

  private static void addViews() {
    for (List<Object> list : List.<List<Object>>of(new ArrayList<>(), new LinkedList<>())) {
      views(list, Collections::unmodifiableList, Collections::synchronizedList);
    }
    JdkPlans.<Collection<Object>>views(
        new ArrayList<>(),
        Collections::unmodifiableCollection,
        Collections::synchronizedCollection);
    JdkPlans.<Set<Object>>views(
        new HashSet<>(), Collections::unmodifiableSet, Collections::synchronizedSet);
    JdkPlans.<SortedSet<Object>>views(
        new TreeSet<>(), Collections::unmodifiableSortedSet, Collections::synchronizedSortedSet);
    JdkPlans.<NavigableSet<Object>>views(
        new TreeSet<>(),
        Collections::unmodifiableNavigableSet,
        Collections::synchronizedNavigableSet);
    JdkPlans.<Map<Object, Object>>views(
        new HashMap<>(), Collections::unmodifiableMap, Collections::synchronizedMap);
    JdkPlans.<SortedMap<Object, Object>>views(
        new TreeMap<>(), Collections::unmodifiableSortedMap, Collections::synchronizedSortedMap);
    JdkPlans.<NavigableMap<Object, Object>>views(
        new TreeMap<>(),
        Collections::unmodifiableNavigableMap,
        Collections::synchronizedNavigableMap);
    JdkPlans.<Object[]>view(new Object[0], Change.FREELY, array -> Arrays.asList(array));
  }
}
