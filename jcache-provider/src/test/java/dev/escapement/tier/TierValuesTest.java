package dev.escapement.tier;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonProperty;
import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.TypeRef;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;

/** Whatever a put accepts, both nodes return equal. */
class TierValuesTest extends OnMemoryTier {

  TierValuesTest(boolean atomic) {
    super(atomic);
  }

  private List<Cache<String, Object>> jcaches() {
    List<Cache<String, Object>> nodes = new ArrayList<>();
    for (var tier : tiers) {
      CachingProvider provider = new EscapementCachingProvider();
      open.push(provider);
      RemoteOptions remote =
          RemoteOptions.defaults()
              .withTier(tier)
              .withTimeout(ofSeconds(20))
              .withConnectWait(ofSeconds(60))
              .withAllowedClasses("dev.escapement.*");
      nodes.add(
          provider
              .getCacheManager()
              .createCache(name, new EscapementConfiguration<String, Object>().setRemote(remote)));
    }
    return nodes;
  }

  private List<HybridCache> hybrids(UnaryOperator<HybridCacheBuilder> options) {
    List<HybridCache> nodes =
        tiers.stream()
            .map(tier -> HybridCache.builder(name).remoteTier(tier))
            .map(builder -> builder.remoteTimeout(ofSeconds(20)).connectWait(ofSeconds(60)))
            .map(builder -> options.apply(builder).build())
            .toList();
    nodes.forEach(open::push);
    return nodes;
  }

  private static void assertRefused(Cache<String, Object> node, Object value, String... words) {
    node.put("k", "before");
    assertThatThrownBy(() -> node.put("k", value))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll(words);
    assertThat(node.get("k")).isEqualTo("before");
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
  void whatJavaSerializationWouldDamageIsRefusedWithItsPath() {
    var node = jcaches().get(0);
    Entity entity = new Entity();
    entity.link = new Identified();
    assertRefused(node, entity, "Entity.link", "what it holds Serializable");
    assertRefused(node, new Box(Map.of("a", new Object())), "Box.content[a]", "not Serializ");

    Member member = new Member("a", null);
    for (Object holder : List.of(List.of(member), Set.of(member), new Box(member))) {
      member.link = holder;
      assertRefused(node, holder, ".link", "cannot restore the cycle", "refer back by an id");
    }

    Object chain = null;
    for (int depth = 0; depth < 100_000; depth++) {
      chain = new Member("link", chain);
    }
    assertRefused(node, chain, "nested more than 24 deep", "in a list");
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
    account.scratch = "may be lost";
    account.password = "may be lost too";
    return account;
  }

  @Test
  void whatJsonWouldDamageIsRefusedWithItsPath() {
    var nodes = hybrids(builder -> builder);
    HybridCache node = nodes.get(0);
    Account account = account("a");
    IntStream.range(0, 20).forEach(index -> account.linked.add(account("linked " + index)));
    node.set("k", Account.class, account);

    account.linked.iterator().next().id = 42;
    assertThatIllegalArgumentException()
        .isThrownBy(() -> node.set("k", Account.class, account))
        .withMessageContainingAll("Account.linked[0].id", "serializer");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> node.getOrCreate("new", Account.class, context -> new Savings()))
        .withMessageContaining("would come back as a " + Account.class.getName());
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                node.set(
                    "k",
                    new TypeRef<Map<String, Object>>() {},
                    Map.of("count", 1L),
                    EntryOptions.defaults()))
        .withMessageContaining("[count] is a java.lang.Long");
    account.linked = Set.of(account);
    assertThatIllegalArgumentException().isThrownBy(() -> node.set("k", Account.class, account));

    assertThat(nodes)
        .extracting(each -> each.get("k", Account.class).orElseThrow().value())
        .allMatch(copy -> copy.linked.size() == 20 && copy.id() == 0 && copy.scratch == null);
  }

  /** It changes while it is written, as if another thread were counting. */
  public static class Tally implements Serializable {
    public AtomicInteger count = new AtomicInteger();
    @JsonIgnore public Object trigger;

    public int getLast() {
      return count.getAndIncrement();
    }

    public void setLast(int unused) {}
  }

  record Counting(AtomicInteger count) implements Serializable {
    private Object writeReplace() {
      count.incrementAndGet();
      return "counted";
    }
  }

  @Test
  void valueThatChangesDuringThePutIsNotTakenForDamaged() {
    Tally tally = new Tally();
    tally.trigger = new Counting(tally.count);
    Cache<String, Object> jcache = jcaches().get(0);
    jcache.put("jcache", tally);
    assertThat(((Tally) jcache.get("jcache")).count).hasValue(0);
    HybridCache hybrid = hybrids(builder -> builder).get(0);
    int before = tally.count.get();
    hybrid.set("hybrid", Tally.class, tally);
    assertThat(hybrid.get("hybrid", Tally.class).orElseThrow().value().count).hasValue(before);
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
