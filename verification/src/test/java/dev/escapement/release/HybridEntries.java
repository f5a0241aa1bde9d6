package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.release.JsonSamples.Sample;
import java.time.Duration;
import java.util.List;

/** Text, bytes, null and JSON, plain and compressed, with lifetimes and tags. */
final class HybridEntries implements StoredData {
  private static final EntryOptions HOUR = EntryOptions.expiringAfter(Duration.ofHours(1));
  private static final String LONG = "é compressed ".repeat(500);

  @Override
  public List<String> write(Tier tier) {
    HybridCache cache = tier.hybrid("catalog");
    cache.set("cleared", String.class, "x", HOUR);
    cache.clear();
    JsonSamples.ALL.forEach(sample -> set(cache, sample));
    cache.set("text é", String.class, "é", HOUR.withTags("brand:é", "other"));
    cache.set("bytes", byte[].class, new byte[] {0, -1}, HOUR);
    cache.set("compressed", String.class, LONG, HOUR.withCompression(true));
    cache.getOrCreate("null", String.class, HOUR, context -> null);
    cache.set("recalled", String.class, "x", HOUR.withTags("recall"));
    cache.removeTag("recall");
    return tier.contents();
  }

  private static <T> void set(HybridCache cache, Sample<T> sample) {
    cache.set(sample.name(), sample.type(), sample.value(), HOUR);
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    HybridCache cache = tier.hybrid("catalog");
    assertThat(JsonSamples.ALL)
        .filteredOn(
            sample ->
                contents.stream().anyMatch(line -> line.contains(" k%3A" + sample.name() + " ")))
        .isNotEmpty()
        .allSatisfy(
            sample ->
                assertThat(
                        cache
                            .get(sample.name(), sample.type(), HOUR)
                            .map(entry -> (Object) entry.value()))
                    .contains(sample.value()));
    HybridEntry<String> text = cache.get("text é", String.class).orElseThrow();
    assertThat(text.value()).isEqualTo("é");
    assertThat(text.tags()).containsOnly("brand:é", "other");
    assertThat(text.expiry()).isEqualTo(Tier.START.plus(HOUR.expiry().orElseThrow()));
    assertThat(cache.get("bytes", byte[].class).orElseThrow().value()).containsExactly(0, -1);
    assertThat(cache.get("compressed", String.class).orElseThrow().value()).isEqualTo(LONG);
    assertThat(cache.get("null", String.class).orElseThrow().value()).isNull();
    assertThat(cache.get("cleared", String.class)).isEmpty();
    assertThat(cache.get("recalled", String.class)).isEmpty();
    cache.removeTag("other");
    assertThat(cache.get("text é", String.class)).isEmpty();
    assertThat(cache.statistics().rejectedPayloads()).isZero();
  }
}
