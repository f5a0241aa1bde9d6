package dev.escapement.tier;

import static java.time.Duration.ofMinutes;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The loads of {@link EscapementCache}, on two nodes. */
class TierLoadsTest extends OnMemoryTier {
  private static final EntryOptions NONE = EntryOptions.defaults();

  private final ManualClock time = new ManualClock();
  private final EscapementCache<Object, String> one = node();
  private final EscapementCache<Object, String> two = node();

  TierLoadsTest(boolean atomic) {
    super(atomic);
  }

  private EscapementCache<Object, String> node() {
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    EscapementCacheManager manager = EscapementCacheManager.builder().build();
    open.addAll(List.of(manager, clock));
    manager.createCache(
        name,
        new EscapementConfiguration<Object, String>()
            .setClock(clock)
            .setRemote(
                RemoteOptions.defaults()
                    .withTier(faulty.node())
                    .withMaxStaleness(Duration.ofDays(1))
                    .withTimeout(Duration.ofSeconds(20))
                    .withLeaseTime(ofMinutes(1))));
    return manager.getOrCreateCache(name);
  }

  private static String down(Object key) {
    throw new IllegalStateException("down");
  }

  @Test
  void anAsynchronousLoadRunsOnceOverTheCluster() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<Thread> loading = new CompletableFuture<>();
    CompletableFuture<String> first =
        one.getAsync(
            1,
            key -> {
              loading.complete(Thread.currentThread());
              return source;
            });
    assertThat(loading.join()).isNotSameAs(Thread.currentThread());
    CompletableFuture<Set<Object>> asked = new CompletableFuture<>();
    CompletableFuture<Map<Object, String>> second =
        two.getAllAsync(
            List.of(1, 2),
            keys -> completedFuture(asked.complete(keys) ? Map.of(2, "two") : Map.of()));
    assertThat(asked.join()).containsExactly(2);
    assertThat(second).isNotDone();
    source.complete("one");
    assertThat(first.join()).isEqualTo("one");
    assertThat(second.join()).containsExactly(entry(1, "one"), entry(2, "two"));
    assertThat(two.tryGet(1)).isEqualTo("one");
    assertThat(one.tryGet(2)).isNull();
    assertThat(one.getAll(List.of(1, 2), keys -> Map.of())).hasSize(2);
  }

  @Test
  void aCancelledLoadLetsAnotherNodeTakeOver() {
    CompletableFuture<Void> loading = new CompletableFuture<>();
    CompletableFuture<String> first =
        one.getAsync(
            1,
            key -> {
              loading.complete(null);
              return new CompletableFuture<>();
            });
    loading.join();
    CompletableFuture<String> second = two.getAsync(1, key -> completedFuture("own"));
    first.cancel(true);
    assertThat(second).succeedsWithin(Duration.ofSeconds(30)).isEqualTo("own");
  }

  @ParameterizedTest
  @ValueSource(strings = {"remove", "put", "tag", "clear"})
  void aChangeOnAnyNodeDefeatsPendingLoads(String change) {
    Object key = List.of(1, 2);
    List<PendingLoad<String>> early = List.of(one.beginLoad(key), two.beginLoad(key));
    switch (change) {
      case "remove" -> two.remove(key);
      case "put" -> two.put(key, "newer");
      case "tag" -> two.removeTag("tag");
      default -> two.clear();
    }
    assertThat(early).noneMatch(load -> load.store("old", NONE.withTags("tag")));
    assertThat(List.of(one, two)).noneMatch(node -> "old".equals(node.get(key)));
  }

  @Test
  void pendingLoadsWaitForNobodyAndTheFirstIsStored() {
    PendingLoad<String> slow = one.beginLoad(1);
    two.beginLoad(1).close();
    assertThat(two.beginLoad(1).store("quick", NONE)).isTrue();
    assertThat(slow.store("slow", NONE)).isFalse();
    assertThat(two.tryGet(1)).isEqualTo("quick");
    assertThat(one.get(1)).isEqualTo("quick");
  }

  @Test
  void aReaderGivesItsRefreshAndFallbackToWhatItFetches() {
    EntryOptions options =
        EntryOptions.expiringAfter(ofMinutes(10))
            .withRefreshAfter(ofMinutes(1))
            .withStaleFallback(ofMinutes(30));
    one.get(1, options, key -> "first");
    assertThat(two.get(1, options, TierLoadsTest::down)).isEqualTo("first");
    time.advance(ofMinutes(2));
    assertThat(two.get(1, options, key -> "second")).isEqualTo("first");
    await().untilAsserted(() -> assertThat(one.get(1)).isEqualTo("second"));
    assertThat(two.get(1, options, TierLoadsTest::down)).isEqualTo("second");
    time.advance(ofMinutes(20));
    assertThat(two.get(1)).isNull();
    assertThat(two.get(1, options, TierLoadsTest::down)).isEqualTo("second");
    one.remove(1);
    await()
        .untilAsserted(
            () ->
                assertThatThrownBy(() -> two.get(1, options, TierLoadsTest::down))
                    .hasMessage("down"));
  }

  @Test
  void aLoaderThatChangesItsKeyMisplacesNothing() {
    List<Integer> key = new ArrayList<>(List.of(2, 1));
    one.get(
        key,
        shown -> {
          Collections.sort(key);
          return "value";
        });
    assertThat(List.of(one, two))
        .allMatch(node -> node.containsKey(List.of(2, 1)) && !node.containsKey(key));
  }

  @Test
  void resizingDropsLocalCopiesAndNoEntry() {
    for (int key = 0; key < 20; key++) {
      one.put(key, "value");
    }
    one.resize(5);
    for (int key = 0; key < 20; key++) {
      assertThat(one.get(key)).isEqualTo("value");
      assertThat(one.size()).isLessThanOrEqualTo(5);
    }
  }

  @Test
  void changedLifetimesApplyToLaterOperationsOfTheirNode() {
    one.put("earlier", "value");
    one.setExpireAfterWrite(ofMinutes(30));
    one.setExpireAfterAccess(ofMinutes(10));
    one.put("idle", "value");
    one.put("read", "value");
    time.advance(ofMinutes(6));
    assertThat(one.get("read")).isEqualTo("value");
    time.advance(ofMinutes(6));
    assertThat(two.getAll(Set.of("earlier", "idle", "read"))).containsOnlyKeys("earlier", "read");
  }

  @Test
  void changedRefreshAppliesToNewCopies() {
    one.setRefreshAfterWrite(ofMinutes(1));
    two.put(1, "old");
    time.advance(ofMinutes(2));
    await().untilAsserted(() -> assertThat(one.get(1, key -> "new")).isEqualTo("new"));
  }
}
