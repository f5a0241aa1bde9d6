package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashBasedTable;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Table;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.AbstractCollection;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import org.junit.jupiter.api.Test;

/** Values whose usual copies would not equal them. */
class EqualCopyTest extends CopyFixture {
  private static ObjectNode exactJson() {
    return JsonNodeFactory.instance
        .objectNode()
        .put("amount", new BigDecimal("12345678901234567.89"))
        .put("id", 42L)
        .put("bytes", new byte[] {1})
        .put("ratio", Double.NaN)
        .put("flag", true)
        .putNull("nothing");
  }

  @Test
  void jsonTreeKeepsItsNumbersAndIsStillACopy() {
    ObjectNode original = exactJson();
    copyOf(original).put("added", 1);
    original.removeAll();
    assertThat((JsonNode) entry.get()).isEqualTo(exactJson());
    Object ofJackson3 =
        tools.jackson.databind.node.JsonNodeFactory.instance
            .arrayNode()
            .add(new BigDecimal("19.90"));
    assertThat(copyOf(ofJackson3)).isEqualTo(ofJackson3).isNotSameAs(ofJackson3);
  }

  @Test
  void viewsOfGuavasCollectionsComeBackEqual() {
    ListMultimap<String, String> multimap = ArrayListMultimap.create();
    multimap.put("a", "b");
    Table<Integer, Integer, Integer> table = HashBasedTable.create();
    table.put(1, 2, 3);
    for (Object view :
        List.of(multimap.asMap(), multimap.keys(), table.rowMap(), table.column(2))) {
      assertThat(copyOf(view)).isEqualTo(view).isNotSameAs(view);
    }
  }

  static final class View extends AbstractCollection<Object> {
    final transient Collection<Object> backing;

    View(Collection<Object> backing) {
      this.backing = backing;
    }

    @Override
    public Iterator<Object> iterator() {
      return backing.iterator();
    }

    @Override
    public int size() {
      return backing.size();
    }
  }

  @Test
  void containerKeepsTheTransientFieldThatHoldsItsMembers() {
    List<Object> backing = new ArrayList<>(List.of("a"));
    entry.put(new View(backing));
    backing.clear();
    assertThat((View) entry.get()).containsExactly("a");
  }

  /** Its equals reads the first two fields. */
  static final class Account implements Serializable {
    final Object owner;
    final transient Object name;
    transient Object session = "session";

    Account(Object owner, Object name) {
      this.owner = owner;
      this.name = name;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Account that
          && Objects.equals(owner, that.owner)
          && Objects.equals(name, that.name);
    }

    @Override
    public int hashCode() {
      return Objects.hash(owner, name);
    }
  }

  @Test
  void transientFieldsAreKeptOnlyWhereEqualsNeedsThem() {
    Set<Account> named = new HashSet<>(Set.of(new Account(1, "a"), new Account(1, "b")));
    assertThat(copyOf(named)).isEqualTo(named);
    Account owner = new Account(exactJson(), null);
    assertThat(copyOf(owner)).isEqualTo(owner).matches(copy -> copy.session == null);
    Account both = new Account(new Account(exactJson(), "inner"), "outer");
    assertThat(copyOf(both)).isEqualTo(both);
    assertThat(copyOf(new Account(new int[1], null)).session).as("equal by identity").isNull();
  }

  @Test
  void valueThatCannotBeMadeEqualIsRefused() {
    Account account = new Account(1, "name");
    account.session = Thread.currentThread();
    assertRefused(List.of(account), "[0] is a ", "whose copy would not equal it");
  }

  @Test
  void weakKeyIsRefusedUnlessTheValueHoldsIt() {
    List<String> key = new ArrayList<>();
    Map<Object, Integer> weak = new WeakHashMap<>(Map.of(key, 1));
    assertRefused(weak, "keys[0] is a weak key");
    assertThat(copyOf(List.of(weak, key))).isEqualTo(List.of(weak, key));
  }

  static class Status {
    static final Status ACTIVE = new Status();
    static final Status CLOSED = new Status() {};
    int uses;
  }

  static final class Order {
    static final Status UNKNOWN = new Status();
    Status status = UNKNOWN;
  }

  @Test
  void constantWithoutEqualsStaysTheOnlyInstance() {
    for (Status constant : List.of(Status.ACTIVE, Status.CLOSED)) {
      assertThat(copyOf(constant)).isSameAs(constant);
      assertThat(copyOf(new ArrayList<>(List.of(constant)))).containsExactly(constant);
    }
    assertThat(copyOf(new Order()).status).isSameAs(Order.UNKNOWN);
    Status other = new Status();
    assertThat(copyOf(other)).isNotSameAs(other);
  }
}
