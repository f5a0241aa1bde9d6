package dev.escapement.internal.serial;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.internal.Checks;
import dev.escapement.internal.copy.GraphFormat;
import java.io.IOException;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.Month;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;

class CanonicalKeysTest {
  private static final ClassLoader LOADER = CanonicalKeysTest.class.getClassLoader();

  private final CanonicalKeys keys = allowing("dev.escapement.*");

  static CanonicalKeys allowing(String pattern) {
    return new CanonicalKeys(
        "c", new GraphFormat(new AllowList(List.of(pattern), LOADER)), 1 << 20);
  }

  record Pair(Object left, Object right) implements Serializable {}

  /** Its time of creation is no part of its identity. */
  static final class Named implements Serializable {
    private static final long serialVersionUID = 1;
    final String name;
    final long created;

    Named(String name, long created) {
      this.name = name;
      this.created = created;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Named that && name.equals(that.name);
    }

    @Override
    public int hashCode() {
      return name.hashCode();
    }
  }

  record Order(List<Line> lines) implements Serializable {}

  record Line(Month month) implements Serializable {}

  @Test
  void textsArePinned() {
    Map<Object, String> plain =
        Map.of(
            "a",
            "sa",
            1,
            "i1",
            1L,
            "l1",
            'a',
            "c97",
            0.5,
            "d0x1.0p-1",
            new BigDecimal("1.0"),
            "D1.0",
            new UUID(0, 1),
            "u00000000-0000-0000-0000-000000000001",
            LocalDate.EPOCH,
            "y1970-01-01");
    plain.forEach(
        (key, text) -> {
          assertThat(keys.encode(key)).isEqualTo(text);
          assertThat(keys.decode(text)).isEqualTo(key);
        });
    assertThat(keys.encode(Map.of(Month.MAY, List.of(1, "a"))))
        .isEqualTo("#wfiKne0DhwiuDbu_lhHSSqmh8Zf4i44VIjwH26TAM9M");
  }

  @Test
  void equalKeysHaveOneText() {
    String same = "x";
    assertThat(keys.encode(new Pair(same, same)))
        .isEqualTo(keys.encode(new Pair(same, String.valueOf('x'))));
    assertThat(keys.encode(new LinkedHashSet<>(List.of(Month.MAY, Month.APRIL))))
        .isEqualTo(keys.encode(EnumSet.of(Month.APRIL, Month.MAY)));
    assertThat(keys.encode(new ArrayList<>(List.of(1)))).isEqualTo(keys.encode(List.of(1)));
    assertThat(keys.encode(new Named("a", 1))).isEqualTo(keys.encode(new Named("a", 0)));
  }

  @Test
  void differentKeysHaveDifferentTexts() {
    List<Object> distinct =
        List.of(
            1,
            1L,
            "1",
            "i1",
            List.of(1),
            Set.of(1),
            List.of(List.of(1)),
            List.of("a", "b"),
            List.of("a2:sb"),
            new Pair(1, null),
            new Pair(null, 1),
            new Named("a", 0),
            new Named("b", 0),
            "x".repeat(2000),
            "x".repeat(2001),
            "" + Character.MIN_HIGH_SURROGATE,
            "" + Character.MAX_HIGH_SURROGATE,
            "?",
            0.0,
            -0.0);
    assertThat(distinct.stream().map(keys::encode))
        .doesNotHaveDuplicates()
        .allMatch(text -> Checks.firstMalformed(text) < 0);
  }

  @Test
  void keysWithoutOneFormAreRefused() {
    for (Object key :
        List.of(
            new Object(),
            new int[] {1},
            new Pair(new int[] {1}, 1),
            new TreeSet<>(String.CASE_INSENSITIVE_ORDER))) {
      assertThatThrownBy(() -> keys.encode(key))
          .isInstanceOf(CacheException.class)
          .hasMessageContaining("cannot share a key");
    }
  }

  @Test
  void declaredTypesAllowTheTypesOfTheirFields() throws IOException {
    Order order = new Order(List.of(new Line(Month.MAY)));
    GraphFormat declared = new GraphFormat(new AllowList(List.of(), LOADER, Order.class));
    assertThat(declared.writeChecked(order, 1000).readBack()).isEqualTo(order);
    assertThatThrownBy(() -> declared.read(declared.write(new Pair(1, 2), 1000)))
        .hasMessageContaining("allowedClasses");
  }

  /** As the key of JCache's reference interceptors. */
  static final class Generated {
    private final Object[] parameters;
    private final int hashCode;

    Generated(int hashCode, Object... parameters) {
      this.parameters = parameters;
      this.hashCode = hashCode;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Generated that
          && hashCode == that.hashCode
          && Arrays.deepEquals(parameters, that.parameters);
    }

    @Override
    public int hashCode() {
      return hashCode;
    }
  }

  @Test
  void keyThatStoresTheHashCodeOfAnEnumIsOneEntryInEveryJvm() {
    int own = Arrays.deepHashCode(new Object[] {Month.MAY, 1});
    Generated here = new Generated(own, Month.MAY, 1);
    Generated inAnotherJvm = new Generated(own + 31, Month.MAY, 1);
    assertThat(keys.encode(here))
        .isEqualTo(keys.encode(inAnotherJvm))
        .isNotEqualTo(keys.encode(new Generated(own, Month.MAY, 2)));
    assertThat(keys.areSame(here, inAnotherJvm)).isTrue();
    assertThat(keys.areSame(here, new Generated(own, Month.JUNE, 1))).isFalse();
  }

  record Hashed(Month month, int hash) {
    @Override
    public int hashCode() {
      return hash;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Hashed that && hash == that.hash && month == that.month;
    }
  }

  @Test
  void fieldThatMayOrMayNotBeAHashCodeIsProvedOrRefused() {
    Hashed summed = new Hashed(Month.MAY, Objects.hash(Month.MAY));
    assertThat(keys.encode(summed))
        .isEqualTo(keys.encode(new Hashed(Month.MAY, Month.MAY.hashCode())));
    assertThatThrownBy(() -> keys.encode(new Hashed(Month.MAY, summed.hash + 1)))
        .hasMessageContaining("hash may differ between JVMs");
  }

  @Test
  void keyIsRefusedAsSoonAsItPassesTheLimit() {
    List<String> repeated = new ArrayList<>(Collections.nCopies(40_000, "x".repeat(100_000)));
    for (Object key : List.of("x".repeat(2 << 20), repeated)) {
      assertThatThrownBy(() -> keys.encode(key))
          .isInstanceOf(CacheException.class)
          .hasMessageContaining("maximumPayloadBytes");
    }
  }
}
