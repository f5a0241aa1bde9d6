package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The removal of keys, of a tag and of everything, as another node hears of it. */
final class LogRecords implements StoredData {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("brand:é");
  private static final List<Object> KEYS = List.of("é", 42L, List.of("a", 1));

  @Override
  public List<String> write(Tier tier) {
    HybridCache hybrid = tier.hybrid("catalog");
    hybrid.remove(List.of("é", "second"));
    hybrid.removeTag("brand:é");
    EscapementCache<Object, String> jcache = tier.jcache("products");
    KEYS.forEach(key -> jcache.put(key, "changed"));
    jcache.removeTag("brand:é");
    tier.hybrid("cleared").clear();
    return tier.contents().stream().filter(line -> line.startsWith("log ")).toList();
  }

  /** With the slots gone, only a local copy can answer, until a record drops it. */
  @Override
  public void read(Tier tier, List<String> contents) {
    HybridCache hybrid = tier.hybrid("catalog");
    HybridCache cleared = tier.hybrid("cleared");
    EscapementCache<Object, String> jcache = tier.jcache("products");
    List.of("é", "second", "kept")
        .forEach(key -> hybrid.getOrCreate(key, String.class, context -> "copy"));
    hybrid.getOrCreate("tagged", String.class, TAGGED, context -> "copy");
    cleared.getOrCreate("any", String.class, context -> "copy");
    KEYS.forEach(key -> jcache.get(key, missing -> "copy"));
    jcache.get("kept", missing -> "copy");
    jcache.get("tagged", TAGGED, missing -> "copy");
    tier.dropSlots();
    assertThat(copies(hybrid, cleared, jcache)).isEqualTo(8);

    tier.restore(contents);
    await()
        .atMost(Duration.ofSeconds(30))
        .untilAsserted(() -> assertThat(copies(hybrid, cleared, jcache)).isZero());
    assertThat(hybrid.get("kept", String.class)).isPresent();
    assertThat(jcache.get("kept")).isEqualTo("copy");
    assertThat(hybrid.statistics().logLosses() + cleared.statistics().logLosses()).isZero();
  }

  /** Counts the copies that the records are to drop. */
  private static long copies(
      HybridCache hybrid, HybridCache cleared, EscapementCache<Object, String> jcache) {
    return Stream.of("é", "second", "tagged")
            .filter(key -> hybrid.get(key, String.class).isPresent())
            .count()
        + cleared.get("any", String.class).stream().count()
        + Stream.concat(KEYS.stream(), Stream.of("tagged")).filter(jcache::containsKey).count();
  }
}
