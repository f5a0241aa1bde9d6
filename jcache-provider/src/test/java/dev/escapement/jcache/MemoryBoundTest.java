package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryBoundTest {
  @RegisterExtension final Caches caches = new Caches();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @SuppressWarnings("unchecked")
  void cacheHoldsWhatFitsIntoItsBytes(boolean byValue) {
    EscapementCache<Integer, byte[]> cache =
        caches.create(options -> options.setStoreByValue(byValue).setMaximumMemory(1_000_000));
    for (int key = 0; key < 500; key++) {
      cache.put(key, new byte[10_000]);
    }
    assertThat(cache.size()).isBetween(95L, 99L);
    cache.put(-1, new byte[1_000_000]);
    assertThat(cache.containsKey(-1)).isFalse();
    cache.resize(105_000);
    assertThat(cache.size()).isEqualTo(10);
    assertThat(cache.getConfiguration(EscapementConfiguration.class).getMaximumMemory())
        .hasValue(105_000);
  }

  record Row(int number, Object document) {}

  @Test
  void sharedPartsStayWithinTheBoundWhenTheEntriesThatPaidForThemHaveLeft() {
    EscapementCache<Integer, Row> cache =
        caches.create(options -> options.setStoreByValue(false).setMaximumMemory(1_000_000));
    for (int document = 0; document < 1000; document++) {
      byte[] shared = new byte[10_000];
      int first = 10 * document;
      IntStream.range(first, first + 10).forEach(key -> cache.put(key, new Row(key, shared)));
      IntStream.range(first, first + 9).forEach(cache::remove);
    }
    eventually(() -> assertThat(cache.size()).isLessThan(140));
  }

  @Test
  void memoryExcludesOtherBounds() {
    assertThatThrownBy(() -> caches.create("c", to -> to.setMaximumMemory(1).setMaximumSize(1)))
        .hasMessage("Cache c: maximumMemory excludes maximumSize and maximumWeight");
    assertThatThrownBy(() -> new EscapementConfiguration<>().setMaximumMemory(-1))
        .hasMessage("maximumMemory must not be negative, but was -1");
  }

  private static EscapementConfiguration<Object, Object> resolved(
      String text, String name, EscapementConfiguration<Object, Object> code) {
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .fallbacks(Map.of("escapement.defaults.maximum-size", "7"))
            .overrides(Map.of("escapement.defaults.maximum-memory", text))
            .build()) {
      return manager.resolveConfiguration(name, code);
    }
  }

  private static EscapementConfiguration<Object, Object> resolved(String text) {
    return resolved(text, "any", new EscapementConfiguration<>());
  }

  @ParameterizedTest
  @CsvSource({"200MB,209715200", "1.5 GiB,1610612736", "64k,65536", "1_000 bytes,1000", "0B,0"})
  void amountsHaveUnits(String text, long bytes) {
    assertThat(resolved(text).getMaximumMemory()).hasValue(bytes);
    assertThat(resolved(text).getMaximumSize()).isEmpty();
  }

  @Test
  void percentIsOfTheHeap() {
    assertThat(resolved("12.5 %").getMaximumMemory())
        .hasValue(Runtime.getRuntime().maxMemory() / 8);
  }

  @ParameterizedTest
  @CsvSource({
    "200,needs a unit",
    "much,needs a unit",
    "-1MB,must not be negative",
    "100%,must be less than 100% of the heap",
    "99999999999TB,must be at most"
  })
  void wrongAmountIsNamed(String text, String rule) {
    assertThatThrownBy(() -> resolved(text))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll("escapement.defaults.maximum-memory " + rule, text);
  }

  @Test
  void defaultGivesWayToCodeAndSparesTimestamps() {
    assertThat(
            resolved("1MB", "any", new EscapementConfiguration<>().setMaximumSize(3))
                .getMaximumMemory())
        .isEmpty();
    assertThat(
            resolved("1MB", "default-update-timestamps-region", new EscapementConfiguration<>())
                .getMaximumMemory())
        .isEmpty();
  }
}
