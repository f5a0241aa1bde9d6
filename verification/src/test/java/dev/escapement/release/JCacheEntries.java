package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;

/** Every form of key, with values, lifetimes and tags. */
@SuppressWarnings("JavaUtilDate")
final class JCacheEntries implements StoredData {
  record Product(long id, String name, List<String> labels) implements Serializable {}

  /** A key that is told apart by the fields of its {@code equals}. */
  static final class Code implements Serializable {
    private static final long serialVersionUID = 1;
    private final int[] digits;

    Code(int... digits) {
      this.digits = digits;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Code code && Arrays.equals(digits, code.digits);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(digits);
    }
  }

  private static final Duration HOUR = Duration.ofHours(1);
  private static final List<Object> SAMPLES =
      List.of(
          "é a:b",
          "long ".repeat(210),
          'c',
          (byte) 1,
          (short) 1,
          1,
          1L,
          1.5f,
          1.5,
          true,
          BigInteger.TEN,
          new BigDecimal("1.50"),
          new UUID(1, 2),
          Instant.ofEpochSecond(1, 2),
          LocalDate.of(2020, 2, 29),
          LocalTime.NOON,
          DayOfWeek.FRIDAY,
          new Date(1234),
          new ArrayList<>(Arrays.asList("a", null, 1)),
          new TreeSet<>(Set.of("a", "b")),
          Map.of("a", 1, "b", 2),
          new Product(42, null, List.of("new")),
          new Code(4, 7));

  private static EscapementCache<String, String> tagged(Tier tier) {
    return tier.jcache(
        "tagged",
        new EscapementConfiguration<String, String>().setExpireAfterAccess(HOUR.multipliedBy(5)));
  }

  @Override
  public List<String> write(Tier tier) {
    EscapementCache<Object, Object> samples = tier.jcache("samples");
    samples.put("cleared", "x");
    samples.clear();
    SAMPLES.forEach(sample -> samples.put(sample, sample));

    EscapementCache<String, String> tagged = tagged(tier);
    tagged.put("brief", "a", EntryOptions.expiringAfter(HOUR));
    tagged.put("branded", "b", EntryOptions.defaults().withTags("brand:é", "other"));
    tagged.put("recalled", "c", EntryOptions.defaults().withTags("recall"));
    tagged.removeTag("recall");
    tagged.get("loaded", EntryOptions.defaults().withTags("recall"), key -> "d");
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    EscapementCache<Object, Object> samples = tier.jcache("samples");
    Map<Object, Object> found = new HashMap<>();
    samples.forEach(entry -> found.put(entry.getKey(), entry.getValue()));
    assertThat(found.keySet()).containsExactlyInAnyOrderElementsOf(SAMPLES);
    samples.close();
    EscapementCache<Object, Object> reopened = tier.jcache("samples");
    for (Object sample : SAMPLES) {
      assertThat(reopened.get(sample)).isEqualTo(sample).isEqualTo(found.get(sample));
    }

    EscapementCache<String, String> tagged = tagged(tier);
    assertThat(tagged.getAll(Set.of("brief", "branded", "recalled", "loaded")))
        .isEqualTo(Map.of("brief", "a", "branded", "b", "loaded", "d"));
    assertThat(tagged.metadata("branded").orElseThrow().tags()).containsOnly("brand:é", "other");
    tagged.removeTag("brand:é");
    assertThat(tagged.get("branded")).isNull();
    tier.time.advance(HOUR.minusMinutes(1));
    assertThat(tagged.get("brief")).isEqualTo("a");
    tier.time.advance(Duration.ofMinutes(2));
    assertThat(tagged.get("brief")).as("an access does not move a lifetime of its own").isNull();
    assertThat(tagged.get("loaded")).isEqualTo("d");
  }
}
