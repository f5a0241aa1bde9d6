package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/** JCache values that are not {@code Serializable}, and the JSON of a HybridCache's optionals. */
final class JsonParts implements StoredData {
  record Line(String sku, Optional<LocalDate> due, OptionalInt count) {}

  record Page<T>(List<T> items, Object cursor) {}

  private static final Line LINE = new Line("é", Optional.of(LocalDate.EPOCH), OptionalInt.empty());
  private static final Map<String, Object> VALUES =
      Map.of(
          "record",
          LINE,
          "list",
          List.of(LINE, Optional.empty()),
          "optional",
          Optional.of(LINE),
          "generic",
          new Page<>(List.of(LINE), 7L));

  @Override
  public List<String> write(Tier tier) {
    tier.jcache("plain").putAll(VALUES);
    tier.hybrid("catalog").set("line", Line.class, LINE);
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    assertThat(tier.<String, Object>jcache("plain").getAll(VALUES.keySet())).isEqualTo(VALUES);
    assertThat(tier.hybrid("catalog").get("line", Line.class).orElseThrow().value())
        .isEqualTo(LINE);
  }
}
