package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.ITERABLE;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import java.math.BigDecimal;
import java.net.URI;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZonedDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;

/** Values that are not {@code Serializable}, and the output of a user's serializer. */
final class PlainValues implements StoredData {
  record Box(Object content) {}

  static class Named {
    final String name;

    Named(String name) {
      this.name = name;
    }
  }

  /** Has a base class, no constructor without arguments, and cycles through a field and a set. */
  static final class Branch extends Named {
    final Set<Branch> children = new HashSet<>();
    final Branch parent;

    Branch(String name, Branch parent) {
      super(name);
      this.parent = parent;
    }
  }

  private static final EntryOptions HOUR = EntryOptions.expiringAfter(Duration.ofHours(1));

  @SuppressWarnings("JdkObsolete") // Users have such lists.
  private static List<Object> samples() {
    TreeSet<String> descending = new TreeSet<>(Comparator.reverseOrder());
    descending.addAll(List.of("a", "b"));
    return List.of(
        "half a pair \ud800",
        Long.MIN_VALUE,
        -0.0,
        new BigDecimal("-1.50"),
        LocalDateTime.parse("2020-02-29T01:02:03.000000004"),
        ZonedDateTime.parse("2020-10-25T02:30+01:00[Europe/Paris]"),
        Duration.ofSeconds(-1, 2),
        Period.of(1, 2, 3),
        URI.create("urn:shop:7"),
        Locale.CANADA_FRENCH,
        DayOfWeek.FRIDAY,
        String.class,
        new int[][] {{1, -1}, {}},
        new Box[] {new Box(null), null},
        Optional.of(new Box(1)),
        List.of(new Box(1), new Box(2)),
        new LinkedList<>(List.of(1, 2)),
        new ArrayDeque<>(List.of(1, 2)),
        Collections.unmodifiableList(new ArrayList<>(List.of(1))),
        descending,
        EnumSet.of(DayOfWeek.MONDAY),
        new EnumMap<>(Map.of(DayOfWeek.MONDAY, 1)),
        new LinkedHashMap<>(Map.of(new Box("key"), 1)),
        new ConcurrentHashMap<>(Map.of("a", new Box(1))));
  }

  private static EscapementCache<String, String> serialized(Tier tier) {
    return tier.jcache(
        "serialized",
        new EscapementConfiguration<>(),
        RemoteOptions.defaults().withSerializer(new Texts()));
  }

  @Override
  public List<String> write(Tier tier) {
    EscapementCache<Object, Object> values = tier.jcache("values");
    List<Object> samples = samples();
    for (int at = 0; at < samples.size(); at++) {
      values.put(at, new Box(samples.get(at)));
    }
    Branch root = new Branch("root", null);
    root.children.add(new Branch("leaf", root));
    values.put("tree", root);
    tier.hybrid("trees").set("tree", Branch.class, root, HOUR);
    serialized(tier).put("text", "é");
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    EscapementCache<Object, Object> values = tier.jcache("values");
    List<Object> samples = samples();
    for (int at = 0; at < samples.size(); at++) {
      Object sample = samples.get(at);
      assertThat(values.get(at)).as("%s", sample).isNotNull();
      Object found = ((Box) values.get(at)).content();
      assertThat(found).hasSameClassAs(sample);
      if (sample instanceof Iterable<?> items) {
        assertThat(found).asInstanceOf(ITERABLE).containsExactlyElementsOf(items);
      } else {
        assertThat(found).isEqualTo(sample);
      }
    }
    assertIsTree((Branch) values.get("tree"));
    assertIsTree(tier.hybrid("trees").get("tree", Branch.class).orElseThrow().value());
    assertThat(serialized(tier).get("text")).isEqualTo("é");
  }

  private static void assertIsTree(Branch root) {
    assertThat(root.name).isEqualTo("root");
    assertThat(root.children).hasSize(1);
    Branch leaf = root.children.iterator().next();
    assertThat(leaf.name).isEqualTo("leaf");
    assertThat(leaf.parent).isSameAs(root);
    assertThat(root.children.contains(leaf)).as("the set finds its member").isTrue();
  }
}
