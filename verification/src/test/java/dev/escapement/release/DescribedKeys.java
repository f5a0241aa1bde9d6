package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import java.math.BigDecimal;
import java.time.DayOfWeek;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * Keys that are not {@code Serializable}, or whose {@code equals} does more than compare fields.
 * Each is read by an equal key that differs in what {@code equals} ignores.
 */
final class DescribedKeys implements StoredData {
  record Query(DayOfWeek day, Optional<String> text, Set<Integer> ids, Map<String, Long> limits) {}

  record Email(String address) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Email email && address.equalsIgnoreCase(email.address);
    }

    @Override
    public int hashCode() {
      return address.toLowerCase(Locale.ROOT).hashCode();
    }
  }

  record Price(BigDecimal amount) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Price price && amount.compareTo(price.amount) == 0;
    }

    @Override
    public int hashCode() {
      return amount.stripTrailingZeros().hashCode();
    }
  }

  /** Its label does not count. */
  static final class Shift {
    final DayOfWeek day;
    final String label;

    Shift(DayOfWeek day, String label) {
      this.day = day;
      this.label = label;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Shift shift && day == shift.day;
    }

    @Override
    public int hashCode() {
      return Objects.hash(day);
    }
  }

  /** Is equal to itself alone. */
  static final class Scope {
    static final Scope ALL = new Scope();
    static final Scope OWN = new Scope();

    private Scope() {}
  }

  private static List<Object> keys(String address, String amount, String label) {
    return List.of(
        new Query(DayOfWeek.MONDAY, Optional.of("é"), Set.of(1, 2, 3), Map.of("a", 1L, "b", 2L)),
        new Query(null, Optional.empty(), Set.of(), Map.of()),
        new Email(address),
        new Price(new BigDecimal(amount)),
        new Shift(DayOfWeek.FRIDAY, label),
        Scope.ALL,
        Scope.OWN);
  }

  @Override
  public List<String> write(Tier tier) {
    EscapementCache<Object, Integer> cache = tier.jcache("keys");
    List<Object> keys = keys("Ann@Example.com", "1.50", "early");
    keys.forEach(key -> cache.put(key, keys.indexOf(key)));
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    EscapementCache<Object, Integer> cache = tier.jcache("keys");
    List<Object> keys = keys("ann@example.COM", "1.5", "late");
    assertThat(keys).map(cache::get).containsExactly(0, 1, 2, 3, 4, 5, 6);
    assertThat(cache).map(entry -> entry.getKey()).containsExactlyInAnyOrderElementsOf(keys);
  }
}
