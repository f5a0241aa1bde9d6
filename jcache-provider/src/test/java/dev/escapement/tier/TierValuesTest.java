package dev.escapement.tier;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonProperty;
import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.TypeRef;
import dev.escapement.jcache.RemoteOptions;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;

/** Whatever a put accepts, both nodes return equal. */
class TierValuesTest extends OnBothFronts {

  TierValuesTest(boolean atomic) {
    super(atomic);
  }

  static class Member implements Serializable {
    Object link;
    String name;

    Member(String name, Object link) {
      this.name = name;
      this.link = link;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Member member && Objects.equals(name, member.name);
    }

    @Override
    public int hashCode() {
      return Objects.hashCode(name);
    }
  }

  record Box(Object content) implements Serializable {}

  static class Identified {
    long id;
    Object link;
  }

  static class Keyed extends Identified implements Serializable {
    Keyed(long id, Object link) {
      this.id = id;
      this.link = link;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Keyed that && id == that.id;
    }

    @Override
    public int hashCode() {
      return Long.hashCode(id);
    }
  }

  static class Entity extends Identified implements Serializable {}

  static class Careful extends Identified implements Serializable {
    transient int reads;

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.writeLong(id);
      out.writeInt(reads);
    }

    private void readObject(ObjectInputStream in) throws IOException {
      id = in.readLong();
      reads = in.readInt() + 1;
    }
  }

  @Test
  void setsInACycleFindTheirMembersOnEveryNode() {
    Member parent = new Member("parent", null);
    Member child = new Member("child", new HashSet<>(Set.of(parent)));
    parent.link = new HashSet<>(Set.of(child));
    var nodes = jcaches();
    nodes.get(0).put("k", parent);
    for (var node : List.of(nodes.get(0), nodes.get(1), nodes.get(1))) {
      Member copy = (Member) node.get("k");
      Set<?> children = (Set<?>) copy.link;
      assertThat(children.contains(child)).isTrue();
      assertThat(((Set<?>) ((Member) children.iterator().next()).link).contains(copy)).isTrue();
      children.clear();
    }
  }

  @Test
  void fieldsOfABaseClassThatIsNotSerializableReachEveryNode() {
    Set<Keyed> children = new HashSet<>();
    Keyed parent = new Keyed(1, children);
    children.addAll(List.of(new Keyed(2, parent), new Keyed(3, parent)));
    var nodes = jcaches();
    nodes.get(0).put("k", new Box(parent));
    for (var node : nodes) {
      Keyed copy = (Keyed) ((Box) node.get("k")).content();
      assertThat(copy.id).isEqualTo(1);
      assertThat(copy.link).isEqualTo(children);
      assertThat((Set<?>) copy.link).allMatch(child -> ((Keyed) child).link == copy);
    }
  }

  @Test
  void whatCannotBeSharedIsRefusedWithItsPath() {
    var node = jcaches().get(0);
    Entity entity = new Entity();
    entity.link = Thread.currentThread();
    assertRefused(node, entity, "Entity.link is a java.lang.Thread");
    assertRefused(node, new Box(Map.of("a", (Runnable) () -> {})), "Box.content[a] is a lambda");
    assertRefused(node, new Box(Pattern.compile("a")), "Box.content", "allowedClasses");
  }

  @Test
  void cycleThatIsEnteredThroughARecordOrAFixedListIsKept() {
    var nodes = jcaches();
    Member member = new Member("a", null);
    member.link = new Box(List.of(member));
    nodes.get(0).put("k", member.link);
    Box copy = (Box) nodes.get(1).get("k");
    assertThat(((Member) ((List<?>) copy.content()).get(0)).link).isSameAs(copy);
  }

  public static final class Unit {
    static final Unit METRE = new Unit();
    public String symbol = "m";
  }

  public static class Stock {
    public int hash = 7;
    private boolean isActive = true;

    public boolean isActive() {
      return isActive;
    }
  }

  record Ordered(Set<String> names) {}

  record Sorted(SortedMap<String, Integer> counts) {
    static final Comparator<String> BY_LENGTH = Comparator.comparing(String::length);
  }

  record Measured(Unit unit) {}

  record Secret(String name, @JsonIgnore String password) {}

  /** Returns what the second node of each front has for a value that the first has stored. */
  @SuppressWarnings("unchecked")
  private <T> List<T> onOtherNodes(T value) {
    String key = UUID.randomUUID().toString();
    var jcaches = jcaches();
    jcaches.get(0).put(key, value);
    var hybrids = hybrids(builder -> builder);
    Class<T> type = (Class<T>) value.getClass();
    hybrids.get(0).set("typed " + key, type, value);
    return List.of(
        (T) jcaches.get(1).get(key),
        hybrids.get(1).get("typed " + key, type).orElseThrow().value());
  }

  @Test
  void ordersComparatorsConstantsAndAllFieldsAreKept() {
    assertThat(onOtherNodes(new Ordered(new LinkedHashSet<>(List.of("c", "a", "b")))))
        .allSatisfy(copy -> assertThat(copy.names).containsExactly("c", "a", "b"));
    for (Comparator<String> order :
        List.of(
            Comparator.<String>reverseOrder(), String.CASE_INSENSITIVE_ORDER, Sorted.BY_LENGTH)) {
      SortedMap<String, Integer> counts = new TreeMap<>(order);
      counts.putAll(Map.of("a", 1, "BB", 2));
      assertThat(onOtherNodes(new Sorted(counts)))
          .allSatisfy(
              copy -> {
                copy.counts.put("bbb", 3);
                assertThat(copy.counts.keySet())
                    .containsExactlyElementsOf(Stream.of("a", "BB", "bbb").sorted(order).toList());
              });
    }
    assertThat(onOtherNodes(new Measured(Unit.METRE))).allMatch(copy -> copy.unit == Unit.METRE);
    assertThat(onOtherNodes(new Secret("a", "b"))).containsOnly(new Secret("a", "b"));
    Stock stock = new Stock();
    stock.hash = 8;
    stock.isActive = false;
    assertThat(onOtherNodes(stock)).allMatch(copy -> copy.hash == 8 && !copy.isActive());
  }

  @Test
  void hybridValueStaysJsonWhereThatLosesNothing() {
    hybrids(builder -> builder).get(0).set("k", Secret.class, new Secret("a", null));
    assertThat(new String(slots().get("k:k"), ISO_8859_1)).contains("{\"name\":\"a\"}");
  }

  @Test
  void hybridEntryOfAnotherTypeIsAMiss() {
    var nodes = hybrids(builder -> builder);
    nodes.get(0).set("list", new TypeRef<List<Integer>>() {}, List.of(1), EntryOptions.defaults());
    nodes.get(0).set("text", String.class, "990");
    assertThat(nodes.get(1).get("list", new TypeRef<List<String>>() {}, EntryOptions.defaults()))
        .isEmpty();
    assertThat(nodes.get(1).get("list", String.class)).isEmpty();
    assertThat(nodes.get(1).get("list", byte[].class)).isEmpty();
    assertThat(nodes.get(1).get("text", Integer.class)).isEmpty();
    assertThat(nodes.get(1).getOrCreate("text", Integer.class, context -> 5)).isEqualTo(5);
  }

  /** Its equals looks deeper into its member than that one's own does. */
  record Linked(Member member) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Linked that && member.link.equals(that.member.link);
    }

    @Override
    public int hashCode() {
      return member.link.hashCode();
    }
  }

  @Test
  void unequalKeysThatLookAlikeNeverGetEachOthersValues() {
    List<Cache<Object, Object>> nodes = jcaches(RemoteOptions.defaults());
    nodes.get(0).put(new Linked(new Member("a", 1)), "one");
    assertThat(nodes.get(1).get(new Linked(new Member("a", 2)))).isNull();
    assertThat(nodes.get(1).get(new Linked(new Member("a", 1)))).isEqualTo("one");
  }

  @Test
  void jcacheAndTheBuilderTakeASerializer() {
    RemoteOptions options =
        RemoteOptions.defaults()
            .withSerializer(Serializers.json().create(Line.class).orElseThrow());
    Line line = new Line("a", Optional.empty());
    this.<String>jcaches(options).get(0).put("k", line);
    assertThat(new String(slots().get("k:sk"), ISO_8859_1)).contains("\"sku\":\"a\"");

    var built =
        Escapement.newBuilder().remote(name, options.withTier(tiers.get(1))).<String, Line>build();
    open.push(built::close);
    assertThat(built.getIfPresent("k")).isEqualTo(line);
    assertThat(jcaches().get(0).get("k")).as("on a node without it").isNull();
  }

  @Test
  void classThatSerializesItselfIsReadOnceForEachCopy() {
    Careful careful = new Careful();
    careful.id = 7;
    var nodes = jcaches();
    nodes.get(0).put("k", careful);
    assertThat(nodes)
        .extracting(node -> (Careful) node.get("k"))
        .allMatch(copy -> copy.id == 7 && copy.reads == 1);
  }

  record Line(String sku, Optional<String> note) {}

  static final class Price {
    private final long cents;

    Price(long cents) {
      this.cents = cents;
    }

    public long getCents() {
      return cents;
    }
  }

  @Test
  void valuesThatAreNotSerializableReachTheOtherNode() {
    Object lines = List.of(new Line("a", Optional.of("gift")), new Line("b", Optional.empty()));
    var nodes = jcaches();
    nodes.get(0).putAll(Map.of("lines", lines, "price", Optional.of(new Price(5))));
    assertThat(nodes.get(1).get("lines")).isEqualTo(lines);
    assertThat((Optional<?>) nodes.get(1).get("price")).get().extracting("cents").isEqualTo(5L);
  }

  @Test
  void hybridValuesWithAnOptionalOrOnlyGettersAreStored() {
    var nodes = hybrids(builder -> builder);
    Line line = new Line("a", Optional.of("gift"));
    nodes.get(0).set("line", Line.class, line);
    nodes.get(0).set("price", Price.class, new Price(5));
    assertThat(nodes.get(1).get("line", Line.class).orElseThrow().value()).isEqualTo(line);
    assertThat(nodes.get(1).get("price", Price.class).orElseThrow().value().getCents())
        .isEqualTo(5);
  }

  public static class Account {
    public String owner;
    public Set<Account> linked = new HashSet<>();
    @JsonIgnore public String scratch;

    @JsonProperty(access = JsonProperty.Access.WRITE_ONLY)
    public String password;

    private int id;

    int id() {
      return id;
    }
  }

  public static class Savings extends Account {}

  private static Account account(String owner) {
    Account account = new Account();
    account.owner = owner;
    account.scratch = "scratch";
    account.password = "password";
    return account;
  }

  @Test
  void whatJsonWouldDamageIsStoredByItsFieldsIfItsClassesAreDeclared() {
    var nodes = hybrids(builder -> builder);
    Account account = account("a");
    account.id = 42;
    account.linked.add(account);
    nodes.get(0).set("k", Account.class, account);
    TypeRef<Map<String, Object>> map = new TypeRef<>() {};
    nodes.get(0).set("map", map, Map.of("count", 1L), EntryOptions.defaults());

    Account copy = nodes.get(1).get("k", Account.class).orElseThrow().value();
    assertThat(List.of(copy.id(), copy.scratch, copy.password))
        .containsExactly(42, account.scratch, account.password);
    assertThat(copy.linked).containsExactly(copy);
    assertThat(nodes.get(1).get("map", map, EntryOptions.defaults()).orElseThrow().value())
        .containsEntry("count", 1L);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> nodes.get(0).set("k", Account.class, new Savings()))
        .withMessageContainingAll(
            "would come back as a " + Account.class.getName(), "is not declared", "serializer");
  }

  /** It changes while it is written, as if another thread were counting. */
  static final class Counting implements Serializable {
    private final AtomicInteger count;

    Counting(AtomicInteger count) {
      this.count = count;
    }

    private Object writeReplace() {
      count.incrementAndGet();
      return "counted";
    }
  }

  @Test
  void valueThatChangesDuringThePutIsNotTakenForDamaged() {
    AtomicInteger count = new AtomicInteger();
    Member member = new Member("a", null);
    member.link = List.of(count, new Counting(count), member);
    Cache<String, Object> jcache = jcaches().get(0);
    jcache.put("k", member);
    assertThat((List<?>) ((Member) jcache.get("k")).link).element(1).isEqualTo("counted");
  }

  @Test
  void localHitsCopyAndDoNotDeserialize() {
    AtomicInteger reads = new AtomicInteger();
    Serializer<StringBuilder> counting =
        new Serializer<>() {
          @Override
          public void serialize(StringBuilder value, OutputStream target) throws IOException {
            target.write(value.toString().getBytes(UTF_8));
          }

          @Override
          public StringBuilder deserialize(ByteBuffer source) {
            reads.incrementAndGet();
            return new StringBuilder(UTF_8.decode(source));
          }
        };
    var nodes = hybrids(builder -> builder.serializer(StringBuilder.class, counting));
    nodes.get(0).set("k", StringBuilder.class, new StringBuilder("a"));
    for (HybridCache node : nodes) {
      for (int hit = 0; hit < 100; hit++) {
        assertThat(node.get("k", StringBuilder.class).orElseThrow().value().append("!"))
            .hasToString("a!");
      }
    }
    assertThat(nodes).allMatch(node -> node.statistics().localHits() > 0);
    assertThat(reads)
        .hasValue(1 + (int) nodes.stream().mapToLong(node -> node.statistics().remoteHits()).sum());
  }
}
