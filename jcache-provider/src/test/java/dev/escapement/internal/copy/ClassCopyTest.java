package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.Externalizable;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInput;
import java.io.ObjectInputStream;
import java.io.ObjectOutput;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Timestamp;
import java.time.Clock;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.format.DateTimeFormatter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.GregorianCalendar;
import java.util.HashMap;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantLock;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What becomes of each sort of class. */
@SuppressWarnings({"JavaUtilDate", "JdkObsolete"})
class ClassCopyTest extends CopyFixture {
  static class Identified {
    private long id;
    final List<String> notes = new ArrayList<>();
    transient List<String> events = new ArrayList<>();

    long id() {
      return id;
    }

    <T extends Identified> T with(long newId, T self) {
      id = newId;
      notes.add("note");
      events.add("event");
      return self;
    }
  }

  static class Entity extends Identified implements Serializable {
    String name = "name";
    transient String password = "secret";
  }

  static class AuditedEntity extends Entity {
    transient boolean wasRead;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      wasRead = true;
    }
  }

  @Test
  void privateFieldsAndThoseOfABaseClassThatIsNotSerializableAreKept() {
    for (Identified original : List.of(new Identified(), new Entity(), new AuditedEntity())) {
      Identified copy = copyOf(original.with(42, original));
      assertThat(copy).hasSameClassAs(original);
      assertThat(copy.id()).isEqualTo(42);
      assertThat(copy.notes).containsExactly("note").isNotSameAs(original.notes);
      assertThat(copy.events).as("as the constructor leaves it").isEmpty();
    }
  }

  @Test
  void transientFieldIsLeftOutAndReadObjectRuns() {
    assertThat(copyOf(new Entity()).password).isNull();
    AuditedEntity copy = copyOf(new AuditedEntity());
    assertThat(copy.wasRead).isTrue();
    assertThat(copy.name).isEqualTo("name");
  }

  static class Equipped {
    final CompletableFuture<String> done = new CompletableFuture<>();
    int id;
  }

  static class Job extends Equipped implements Serializable {}

  @Test
  void baseClassThatIsNotSerializableStillMakesItsOwnLiveObjects() {
    Job job = new Job();
    job.id = 7;
    Job copy = copyOf(job);
    assertThat(copy.id).isEqualTo(7);
    assertThat(copy.done).isNotNull().isNotSameAs(job.done);
  }

  static final class Pair {
    static final Pair EMPTY = new Pair(new ArrayList<>(), null);

    final Object first;
    final Object second;

    Pair(Object first, Object second) {
      this.first = first;
      this.second = second;
    }
  }

  @Test
  void whatIsDeeplyImmutableIsSharedAlsoInsideACopy() {
    for (Object value :
        List.of(
            new Pair("text", new Pair(BigDecimal.ONE, List.of(Optional.of(1)))),
            Pair.EMPTY,
            Path.of("a", "b"),
            StandardCharsets.UTF_8,
            Clock.systemUTC(),
            DateTimeFormatter.ISO_DATE,
            OptionalInt.of(1),
            Map.Entry.<String, String>comparingByKey(),
            Logger.getLogger("copies"),
            new Object())) {
      assertThat(copyOf(value)).isSameAs(value);
      assertThat(copyOf(new ArrayList<>(List.of(value))).get(0)).isSameAs(value);
    }
  }

  @Test
  void finalFieldsThatHoldSomethingMutableAreCopied() {
    List<String> list = new ArrayList<>(List.of("a"));
    Pair copy = copyOf(new Pair(list, list));
    list.clear();
    assertThat(copy.first).isEqualTo(List.of("a")).isSameAs(copy.second);
  }

  @Test
  void jdkValuesAndViewsComeBackEqual() {
    TreeMap<String, Date> map = new TreeMap<>(Map.of("a", new Date(1), "b", new Date(2)));
    List<Date> list = new ArrayList<>(map.values());
    Properties properties = new Properties();
    properties.put("a", "b");
    Set<Date> concurrent = ConcurrentHashMap.newKeySet();
    concurrent.addAll(list);
    for (Object value :
        List.of(
            Timestamp.from(Instant.ofEpochSecond(1, 123_456_789)),
            new java.sql.Date(5),
            new GregorianCalendar(2020, Calendar.MAY, 1),
            BitSet.valueOf(new long[] {5}),
            ByteBuffer.wrap(new byte[] {1, 2, 3}, 1, 1),
            EnumSet.of(DayOfWeek.MONDAY),
            new EnumMap<>(DayOfWeek.class),
            new EnumMap<>(Map.of(DayOfWeek.MONDAY, new Date(1))),
            new Hashtable<>(map),
            new WeakHashMap<>(map),
            new ConcurrentSkipListMap<>(map),
            new CopyOnWriteArrayList<>(list),
            new Vector<>(list),
            properties,
            concurrent,
            map.keySet(),
            map.entrySet(),
            map.firstEntry(),
            map.headMap("b"),
            map.descendingMap(),
            new HashMap<>(map).entrySet(),
            list.subList(0, 1),
            List.copyOf(list).subList(0, 1),
            Map.copyOf(map).keySet(),
            Stream.of(new Date(1), null).toList(),
            Collections.nCopies(2, new Date(1)),
            Collections.checkedList(list, Date.class),
            Collections.synchronizedList(list),
            Collections.unmodifiableMap(map).entrySet(),
            Collections.unmodifiableSet(map.keySet()),
            Collections.unmodifiableNavigableMap(map))) {
      assertThat(copyOf(value)).as("%s", value.getClass()).isEqualTo(value).isNotSameAs(value);
    }
    assertThat(copyOf(map.values())).containsExactlyElementsOf(list);
    assertThat(copyOf(new LinkedBlockingQueue<>(list))).containsExactlyElementsOf(list);
    assertThat(copyOf(new ArrayDeque<>(list))).containsExactlyElementsOf(list);
    assertThat(copyOf(new ReentrantLock(true)).isFair()).isTrue();
    assertThat(copyOf(new IOException("outer", new IllegalStateException("inner"))))
        .hasMessage("outer")
        .hasRootCauseMessage("inner");
    assertThat(copyOf(list.stream().mapToLong(Date::getTime).summaryStatistics()).getSum())
        .isEqualTo(3);
    LongAdder adder = new LongAdder();
    adder.add(3);
    assertThat(copyOf(adder).sum()).isEqualTo(3);
  }

  @Test
  void collectionsKeepTheirBehaviour() {
    Map<String, Integer> byAccess = new LinkedHashMap<>(4, 0.75f, true);
    byAccess.put("a", 1);
    byAccess.put("b", 2);
    Map<String, Integer> copy = copyOf(byAccess);
    assertThat(copy.get("a")).isEqualTo(1);
    assertThat(copy.keySet()).containsExactly("b", "a");

    Set<String> byLength = new TreeSet<>(Comparator.comparing(String::length).reversed());
    byLength.addAll(List.of("a", "ccc"));
    Set<String> sorted = copyOf(byLength);
    sorted.add("bb");
    assertThat(sorted).containsExactly("ccc", "bb", "a");

    List<String> unmodifiable = copyOf(Collections.unmodifiableList(new ArrayList<String>()));
    assertThatThrownBy(() -> unmodifiable.add("a"))
        .isInstanceOf(UnsupportedOperationException.class);
  }

  static final class Singleton implements Serializable {
    static final Singleton INSTANCE = new Singleton();
    int uses;

    private Object readResolve() {
      return INSTANCE;
    }
  }

  static final class Temperature implements Serializable {
    double degrees;
    boolean rebuilt;

    private record Form(double degrees) implements Serializable {
      private Object readResolve() {
        Temperature temperature = new Temperature();
        temperature.degrees = degrees;
        temperature.rebuilt = true;
        return temperature;
      }
    }

    private Object writeReplace() {
      return new Form(degrees);
    }
  }

  public static final class External implements Externalizable {
    Object content;

    @Override
    public void writeExternal(ObjectOutput out) throws IOException {
      out.writeObject(content);
    }

    @Override
    public void readExternal(ObjectInput in) throws IOException, ClassNotFoundException {
      content = in.readObject();
    }
  }

  static final class Packed implements Serializable {
    transient Thread worker = Thread.currentThread();
    transient int count;

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.writeInt(count);
    }

    private void readObject(ObjectInputStream in) throws IOException {
      count = in.readInt();
      if (count < 0) {
        throw new InvalidObjectException("a negative count");
      }
    }
  }

  @Test
  void classesThatCustomizeTheirSerializationKeepItsMeaning() {
    assertThat(copyOf(Singleton.INSTANCE)).isSameAs(Singleton.INSTANCE);
    assertThat(copyOf(new Pair(new Singleton(), 1)).first).isSameAs(Singleton.INSTANCE);
    Temperature temperature = new Temperature();
    temperature.degrees = 21;
    assertThat(copyOf(temperature)).matches(copy -> copy.rebuilt && copy.degrees == 21);
    Packed packed = new Packed();
    packed.count = 3;
    assertThat(copyOf(packed)).matches(copy -> copy.count == 3 && copy.worker == null);
    packed.count = -1;
    assertRefused(new Pair(1, packed), "Pair.second", "a negative count");
  }

  @Test
  void whatACustomClassWritesIsCopiedLikeAnyOtherPart() {
    Temperature temperature = new Temperature();
    External external = new External();
    for (Object content :
        List.of(
            LocalDate.EPOCH, List.of(new Date(1)), EnumSet.of(DayOfWeek.MONDAY), Path.of("a"))) {
      external.content = content;
      assertThat(copyOf(external).content).isEqualTo(content);
    }
    external.content = temperature;
    assertThat(copyOf(external).content).isInstanceOf(Temperature.class);
    external.content = new Identified();
    Pair copy = copyOf(new Pair(external, external.content));
    assertThat(((External) copy.first).content).isSameAs(copy.second).isNotSameAs(external.content);
    external.content = Thread.currentThread();
    assertRefused(external, "External.content is a java.lang.Thread");
  }

  @Test
  void liveObjectsAreRefusedWithTheirPath() {
    Object connection =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Connection.class},
            (proxy, method, arguments) -> null);
    Object lazy =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Comparable.class},
            (proxy, method, arguments) -> null);
    for (Object live :
        List.of(
            Thread.currentThread(),
            connection,
            lazy,
            ForkJoinPool.commonPool(),
            new ByteArrayInputStream(new byte[0]),
            new CompletableFuture<>(),
            Stream.empty(),
            getClass().getClassLoader())) {
      assertRefused(
          new Pair(1, Map.of("jobs", Arrays.asList("a", live))), "Pair.second[jobs][1] is a ");
    }
  }

  record Doubling(List<String> names, int count) {
    Doubling {
      count *= 2;
    }
  }

  @Test
  void valueThatWouldComeBackChangedIsRefused() {
    assertRefused(new Doubling(new ArrayList<>(), 1), "constructor does not keep count");
    IdentityHashMap<Date, Integer> twins = new IdentityHashMap<>();
    twins.put(new Date(1), 1);
    twins.put(new Date(1), 2);
    assertRefused(
        new Pair(twins.keySet(), 1), "Pair.first has members whose copies equal each other");
  }
}
