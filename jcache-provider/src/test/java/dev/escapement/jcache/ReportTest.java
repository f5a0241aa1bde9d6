package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReportTest {
  @RegisterExtension final Caches caches = new Caches();

  private String report() {
    return caches.provider.getCacheManager().unwrap(EscapementCacheManager.class).report();
  }

  private EscapementCache<Integer, String> observed(long size) {
    return caches.create(options -> options.setMaximumSize(size).setHitRateCurveEnabled(true));
  }

  @ParameterizedTest
  @CsvSource({
    "1000, 3000, 0, 20000, 'Grow it: 2,828 entries would raise'",
    "1000, 50, 0, 20000, It fills only 5.0% of its bound",
    "1000, 50, 2, 20000, 'Shrink it: 125 entries would give'",
    "1000, 950, 0, 20000, Its size is about right",
    "1000, 50, 1, 20000, Few keys are read twice",
    "1000, 50, 0, 10, It has seen too few reads"
  })
  void adviceFitsTheLoad(int size, int keys, int everyNthIsNew, int reads, String advice) {
    EscapementCache<Integer, String> cache = observed(size);
    Random random = new Random(1);
    for (int read = 0; read < reads; read++) {
      boolean isNew = everyNthIsNew > 0 && read % everyNthIsNew == 0;
      cache.get(isNew ? keys + read : random.nextInt(keys), key -> "value");
    }
    assertThat(report()).contains("<p class=\"advice\">" + advice);
  }

  @Test
  void everyKindOfCacheHasItsFacts() {
    caches.create("unbounded", options -> {}).put(1, new byte[100_000]);
    caches.create("default-update-timestamps-region", options -> {});
    caches.create("counted", to -> to.setMaximumSize(0).setStatisticsEnabled(true)).put(1, 1);
    assertThat(report())
        .containsPattern("unbounded</h2>.*Memory</small>9\\d(\\.\\d)? KB.*It has no bound")
        .containsPattern("region</h2>.*leave it without a bound")
        .containsPattern("counted</h2>.*Switch hitRateCurve on.*lack of room</td><td>1<")
        .doesNotContain("NaN", "<svg");
  }

  @Test
  void departuresAreCountedByCause() {
    EscapementCache<Integer, String> cache = observed(10);
    IntStream.range(0, 15).forEach(key -> cache.put(key, "value"));
    cache.clear();
    EntryOptions tagged = EntryOptions.defaults().withTags("tag");
    IntStream.range(0, 3).forEach(key -> cache.put(key, "value", tagged));
    cache.put(3, "value", EntryOptions.expiringAfter(Duration.ofSeconds(1)));
    cache.remove(0);
    cache.removeTag("tag");
    caches.time.advance(Duration.ofSeconds(5));
    assertThat(report().replaceAll("(<[^>]*>)+", " "))
        .contains(
            "Why entries left Cleared 10 Evicted for lack of room 5 A tag was removed 2"
                + " Removed or written by key 1 Expired 1");
  }

  private void assertLoadsOfFiveMillis(Consumer<EscapementCache<Integer, String>> loadKeys) {
    EscapementCache<Integer, String> cache = observed(1000);
    loadKeys.accept(cache);
    IntStream.range(0, 2000).forEach(read -> cache.get(read % 200));
    assertThat(report())
        .containsPattern("A load</dt><dd>5(\\.\\d+)? ms")
        .containsPattern("saved</small>10(\\.\\d)? s");
    cache.close();
  }

  @Test
  void loadTimeIsFoundForCallersThatLoadByThemselvesAndInBulk() {
    assertLoadsOfFiveMillis(
        cache -> {
          for (int key = 0; key < 200; key++) {
            cache.get(key);
            caches.time.advance(Duration.ofMillis(key == 50 ? 60_000 : 5));
            cache.put(key, "value");
          }
        });
    assertLoadsOfFiveMillis(
        cache -> {
          for (int first = 0; first < 200; first += 20) {
            cache.getAll(
                IntStream.range(first, first + 20).boxed().toList(),
                missing -> {
                  caches.time.advance(Duration.ofMillis(100));
                  Map<Integer, String> values = new HashMap<>();
                  missing.forEach(key -> values.put(key, "value"));
                  return values;
                });
          }
        });
  }

  @Test
  void namesAreEscapedAndNoKeyValueOrTagShows() {
    EscapementCache<String, String> cache =
        caches.create("<b a=\"'\">&é%s", to -> to.setMaximumSize(9).setHitRateCurveEnabled(true));
    for (int read = 0; read < 2000; read++) {
      cache.get("secret" + read % 20, EntryOptions.defaults().withTags("secret"), key -> key);
    }
    assertThat(report())
        .contains("<h2>&#60;b a=&#34;&#39;&#34;&#62;&#38;&#233;%s</h2>", "<svg")
        .doesNotContain("secret", "http:", "https:", "<script");
  }
}
