package dev.escapement.contract;

import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Each option of a cache or an entry that {@link LoadContractTest} does not cover. */
class OptionContractTest extends Contract {
  private static List<String> keys(int count) {
    return IntStream.range(0, count).mapToObj(key -> "k" + key).toList();
  }

  /** Reads from this node's memory alone. */
  private static String local(AnyCache cache, String key) {
    try {
      return cache.get(key, NONE.withRemoteTier(false), Contract::down);
    } catch (IllegalStateException absent) {
      return null;
    }
  }

  private static long held(AnyCache cache, int count) {
    return keys(count).stream().filter(key -> local(cache, key) != null).count();
  }

  @Test
  void maximumSize() {
    AnyCache cache = open(setup -> setup.maximumSize = 10L);
    keys(50).forEach(key -> cache.put(key, "v", NONE));
    assertThat(held(cache, 50)).isEqualTo(spills() ? 50 : 10);
    assertThat(cache.evictions()).isEqualTo(spills() ? 0 : 40);
  }

  @Test
  void maximumWeight() {
    AnyCache cache = open(setup -> setup.maximumWeight = 100L);
    keys(50).forEach(key -> cache.put(key, "x".repeat(20), NONE));
    assertThat(held(cache, 50)).isEqualTo(spills() ? 50 : 5);
  }

  @Test
  void maximumMemory() {
    AnyCache cache = open(setup -> setup.maximumMemory = 200_000L);
    keys(50).forEach(key -> cache.put(key, key + "x".repeat(10_000), NONE));
    // A copy of a tier's entry may hold its bytes too.
    assertThat(held(cache, 50))
        .isBetween(spills() ? 50L : hasTier() ? 8L : 17L, spills() ? 50L : 20L);
  }

  @Test
  void eviction() {
    AnyCache cache =
        open(
            setup -> {
              setup.maximumSize = 3L;
              setup.eviction = Eviction.LRU;
            });
    keys(3).forEach(key -> cache.put(key, "v", NONE));
    cache.find("k0");
    cache.put("k3", "v", NONE);
    assertThat(keys(4).stream().map(key -> local(cache, key)))
        .containsExactly("v", spills() ? "v" : null, "v", "v");
  }

  @Test
  void hitRateCurve() {
    AnyCache cache =
        open(
            setup -> {
              setup.maximumSize = 100L;
              setup.hitRateCurve = true;
            });
    Random random = new Random(1);
    for (int read = 0; read < 8000; read++) {
      cache.get("k" + random.nextInt(200), NONE.withRemoteTier(false), () -> "v");
    }
    assertThat(cache.curve().at(100).orElseThrow()).isBetween(0.4, 0.6);
    assertThat(cache.curve().at(400).orElseThrow()).isGreaterThan(0.85);
  }

  @Test
  void expireAfterWriteAndAnEntrysOwnExpiry() {
    AnyCache cache = open(setup -> setup.expireAfterWrite = ofMinutes(1));
    cache.put("usual", "v", NONE);
    cache.get("own", EntryOptions.expiringAfter(ofMinutes(2)), () -> "v");
    time.advance(ofSeconds(59));
    assertThat(cache.find("usual")).isEqualTo("v");
    time.advance(ofSeconds(1));
    assertThat(Stream.of("usual", "own").map(cache::find)).containsExactly(null, "v");
    time.advance(ofMinutes(1));
    assertThat(cache.find("own")).isNull();
  }

  @Test
  void expireAfterAccessExtendsAllButAnEntrysOwnExpiry() {
    AnyCache cache = open(setup -> setup.expireAfterAccess = ofMinutes(1));
    cache.put("read", "v", NONE);
    cache.put("idle", "v", NONE);
    cache.put("own", "v", EntryOptions.expiringAfter(ofMinutes(1)));
    for (int round = 0; round < 10; round++) {
      time.advance(ofSeconds(40));
      assertThat(cache.find("read")).isEqualTo("v");
      assertThat(cache.find("own")).isEqualTo(round == 0 ? "v" : null);
    }
    assertThat(cache.find("idle")).isNull();
  }

  @Test
  void jitterShortensTheCachesLifetimeToo() {
    AnyCache cache = open(setup -> setup.expireAfterWrite = ofSeconds(100));
    keys(100).forEach(key -> cache.put(key, "v", NONE.withJitter(0.4)));
    time.advance(ofSeconds(59));
    assertThat(held(cache, 100)).isEqualTo(100);
    time.advance(ofSeconds(21));
    assertThat(held(cache, 100)).isBetween(20L, 80L);
    time.advance(ofSeconds(20));
    assertThat(keys(100).stream().map(cache::find)).containsOnlyNulls();
  }

  @Test
  void localExpiryEndsOnlyTheCopy() {
    AnyCache cache = open();
    cache.put("k", "v", EntryOptions.expiringAfter(ofMinutes(4)).withLocalExpiry(ofMinutes(1)));
    assertThat(local(cache, "k")).isEqualTo("v");
    time.advance(ofMinutes(1));
    assertThat(local(cache, "k")).isNull();
    assertThat(cache.find("k")).isEqualTo(hasTier() ? "v" : null);
  }

  @Test
  void withoutTheLocalTierNoCopyIsKeptOrServed() {
    AnyCache cache = open();
    EntryOptions uncopied = NONE.withLocalTier(false);
    cache.put("put", "old", NONE);
    cache.put("put", "v", uncopied);
    cache.get("loaded", uncopied, () -> "v");
    assertThat(Stream.of("put", "loaded").map(key -> local(cache, key))).containsOnlyNulls();
    assertThat(Stream.of("put", "loaded").map(cache::find)).containsOnly(hasTier() ? "v" : null);
    cache.put("copy", "here", NONE.withRemoteTier(false));
    assertThat(cache.get("copy", uncopied, () -> "fresh")).isEqualTo("fresh");
  }

  @Test
  void withoutTheRemoteTierNothingIsSharedOrFetched() {
    AnyCache cache = open();
    AnyCache other = open();
    EntryOptions unshared = NONE.withRemoteTier(false);
    cache.put("put", "v", unshared);
    cache.get("loaded", unshared, () -> "v");
    assertThat(Stream.of("put", "loaded").map(cache::find)).containsOnly("v");
    assertThat(Stream.of("put", "loaded").map(other::find)).containsOnlyNulls();
    other.put("theirs", "shared", NONE);
    assertThat(cache.get("theirs", unshared, () -> "own")).isEqualTo("own");
  }

  @Test
  void compressionChangesOnlyTheStoredSize() {
    AnyCache cache = open();
    String value = "abc".repeat(5000);
    cache.put("packed", value, NONE);
    cache.get("plain", NONE.withCompression(false), () -> value);
    AnyCache reader = hasTier() ? open() : cache;
    assertThat(Stream.of("packed", "plain").map(reader::find)).containsOnly(value);
    if (hasTier()) {
      Map<String, byte[]> slots = tier.slots(new Setup().name);
      slots.forEach(
          (slot, bytes) ->
              assertThat(bytes.length > value.length()).as(slot).isEqualTo(slot.endsWith("plain")));
      assertThat(slots.keySet()).anyMatch(slot -> slot.endsWith("plain"));
    }
  }

  @Test
  void tagsComeFromTheCallTheDefaultsAndTheTagger() {
    AnyCache cache =
        open(
            setup -> {
              setup.defaults = NONE.withTags("all");
              setup.tagger = (key, value) -> Set.of("of:" + value);
            });
    cache.put("a", "1", NONE.withTags("own"));
    cache.get("b", NONE, () -> "2");
    cache.put("c", "3", NONE);
    cache.removeTag("own");
    cache.removeTag("of:2");
    assertThat(Stream.of("a", "b", "c").map(cache::find)).containsExactly(null, null, "3");
    cache.removeTag("all");
    assertThat(cache.find("c")).isNull();
  }

  @Test
  void defaultsFillWhatACallLeavesUnset() {
    AnyCache cache =
        open(
            setup ->
                setup.defaults =
                    EntryOptions.expiringAfter(ofMinutes(1)).withStaleFallback(ofMinutes(5)));
    cache.put("k", "old", NONE);
    time.advance(ofMinutes(2));
    assertThat(cache.get("k", NONE, Contract::down)).isEqualTo("old");
    assertThatThrownBy(() -> cache.get("k", NONE.withStaleFallback(Duration.ZERO), Contract::down))
        .hasMessage("down");
  }

  @Test
  void removalListener() {
    List<String> heard = new CopyOnWriteArrayList<>();
    AnyCache cache =
        open(
            setup ->
                setup.listener = (key, value, cause) -> heard.add(key + "=" + value + " " + cause));
    cache.put("k", "1", NONE);
    cache.put("k", "2", NONE);
    cache.remove("k");
    assertThat(heard).containsExactly("k=1 REPLACED", "k=2 REMOVED");
    heard.clear();
    cache.put("e", "3", EntryOptions.expiringAfter(ofMinutes(1)));
    cache.put("t", "4", NONE.withTags("t"));
    time.advance(ofMinutes(1));
    cache.removeTag("t");
    assertThat(Stream.of("e", "t").map(cache::find)).containsOnlyNulls();
    // With a tier, a node hears only of its own operations on keys.
    eventually(
        () ->
            assertThat(heard)
                .containsExactlyInAnyOrderElementsOf(
                    hasTier() ? List.of() : List.of("e=3 EXPIRED", "t=4 TAG_REMOVED")));
  }

  @Test
  void executorRunsWhatLeavesTheCallersThread() {
    ExecutorService executor = Executors.newCachedThreadPool(task -> new Thread(task, "own"));
    try {
      AnyCache cache = open(setup -> setup.executor = executor);
      EntryOptions options = NONE.withRefreshAfter(ofMinutes(1));
      Supplier<String> thread = () -> Thread.currentThread().getName();
      assertThat(cache.get("limited", NONE.withHardTimeout(ofMinutes(1)), thread)).isEqualTo("own");
      cache.put("k", "old", options);
      time.advance(ofMinutes(2));
      cache.get("k", options, thread);
      eventually(() -> assertThat(cache.find("k")).isEqualTo("own"));
    } finally {
      executor.shutdown();
    }
  }

  @Test
  void aValueThatIsTooLargeForTheTierIsReturnedAndNotCached() {
    AnyCache cache = open(setup -> setup.maximumPayloadBytes = hasTier() ? 500L : null);
    String large = "x".repeat(1000);
    assertThat(cache.get("k", NONE, () -> large)).isEqualTo(large);
    assertThat(cache.find("k")).isEqualTo(hasTier() ? null : large);
  }

  @Test
  void conflictingOptionsAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                open(
                    setup -> {
                      setup.maximumSize = 1L;
                      setup.maximumMemory = 1L;
                    }))
        .withMessageContaining("maximumMemory excludes maximumSize");
  }

  @Test
  void aNodesFirstReadOfAnEntryThatIsDueRefreshesIt() {
    EntryOptions refreshing = NONE.withRefreshAfter(Duration.ofSeconds(1));
    AnyCache writer = open();
    writer.put("k", "old", refreshing);
    time.advance(Duration.ofSeconds(2));
    assertThat((hasTier() ? open() : writer).get("k", refreshing, () -> "new")).isEqualTo("old");
    eventually(() -> assertThat(writer.find("k")).isEqualTo("new"));
  }
}
