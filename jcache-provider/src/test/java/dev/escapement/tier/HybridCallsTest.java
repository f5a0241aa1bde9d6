package dev.escapement.tier;

import static dev.escapement.testing.Threads.aside;
import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.together;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.hybrid.Loader;
import dev.escapement.testing.OnMemoryTier;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A hybrid cache's bulk and non-blocking calls over the tier, and its calls after a pause. */
class HybridCallsTest extends OnMemoryTier {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("t");

  private final ManualClock time = new ManualClock(Instant.now());
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final HybridCache a = node(0);
  private final HybridCache b = node(1);

  HybridCallsTest(boolean atomic) {
    super(atomic);
    open.add(clock);
  }

  private HybridCache node(int index) {
    HybridCache cache =
        HybridCache.builder(name)
            .remoteTier(tiers.get(index))
            .clock(clock)
            .remoteTimeout(ofSeconds(20))
            .connectWait(ofSeconds(60))
            .leaseTime(ofSeconds(60))
            .build();
    open.push(cache);
    return cache;
  }

  private static String read(HybridCache cache, String key) {
    return cache.getAsync(key, String.class).join().map(HybridEntry::value).orElse(null);
  }

  private static Map<String, String> valuesOf(Set<String> keys, String value) {
    return keys.stream().collect(Collectors.toMap(key -> key, key -> value));
  }

  @Test
  void nonBlockingCallsReturnWhileTheTierHangsAndTakeEffectInOrder() {
    b.set("remote", String.class, "v");
    StringBuilder changed = new StringBuilder("as passed");
    tiers.get(0).hang();
    List<CompletableFuture<?>> calls = new ArrayList<>();
    for (int index = 0; index < 20; index++) {
      calls.add(a.setAsync("last", String.class, "v" + index));
      calls.add(a.setAsync("removed" + index, String.class, "v"));
      calls.add(a.removeAsync("removed" + index));
      calls.add(a.setAsync("tagged" + index, String.class, "v", TAGGED));
    }
    calls.add(a.removeTagAsync("t"));
    calls.add(a.setAsync("after", String.class, "v", TAGGED));
    calls.add(a.setAsync("copied", StringBuilder.class, changed));
    changed.append(", and changed");
    var found = a.getAsync("remote", String.class);
    a.setAsync("cancelled", String.class, "v").cancel(true);
    assertThat(calls).noneMatch(CompletableFuture::isDone);

    tiers.get(0).heal();
    assertThat(found.join().orElseThrow().value()).isEqualTo("v");
    a.close();
    calls.forEach(CompletableFuture::join);
    assertThat(Stream.of("last", "after", "cancelled").map(key -> read(b, key)))
        .containsExactly("v19", "v", "v");
    assertThat(IntStream.range(0, 20))
        .allMatch(index -> read(b, "removed" + index) == null && read(b, "tagged" + index) == null);
    assertThat(b.get("copied", StringBuilder.class).orElseThrow().value()).hasToString("as passed");
  }

  @Test
  void nonBlockingRemovalInAnOutageFailsAndIsReplayed() {
    a.set("k", String.class, "old");
    faulty.cut();
    try (HybridCache cutOff =
        HybridCache.builder(name).remoteTier(faulty).connectWait(Duration.ZERO).build()) {
      assertThatThrownBy(cutOff.removeAsync("k")::join).hasCauseInstanceOf(TierException.class);
      faulty.heal();
      eventually(() -> assertThat(read(a, "k")).isNull());
    }
  }

  @Test
  void overlappingBulkLoadsOnTwoNodesLoadEachKeyOnce() {
    List<String> loaded = new CopyOnWriteArrayList<>();
    List<String> keys = IntStream.range(0, 300).mapToObj(index -> "k" + index).toList();
    List<Map<String, String>> results =
        together(
            4,
            thread ->
                (thread % 2 == 0 ? a : b)
                    .getAllOrCreate(
                        keys.subList(10 * thread, 270 + 10 * thread),
                        String.class,
                        TAGGED,
                        missing -> {
                          loaded.addAll(missing);
                          return valuesOf(missing, "v");
                        }));
    assertThat(results).allSatisfy(values -> assertThat(values).hasSize(270));
    assertThat(loaded).containsExactlyInAnyOrderElementsOf(keys);
  }

  @Test
  void bulkLoadStoresOnlyWhatWasNotInvalidatedMeanwhileAndLeavesNoLease() {
    Map<String, String> values =
        a.getAllOrCreate(
            List.of("kept", "removed", "set", "absent"),
            String.class,
            missing -> {
              b.remove("removed");
              b.set("set", String.class, "new");
              return valuesOf(Set.of("kept", "removed", "set"), "old");
            });
    assertThat(values).containsOnlyKeys("kept", "removed", "set");
    for (HybridCache node : List.of(a, b)) {
      assertThat(Stream.of("kept", "removed", "set").map(key -> read(node, key)))
          .containsExactly("old", null, "new");
    }
    eventually(() -> assertThat(slots().get("k:absent")).isNull());
  }

  @Test
  void singleCallerSharesABulkLoad() {
    List<CompletableFuture<String>> joined = new ArrayList<>();
    a.getAllOrCreate(
        List.of("k"),
        String.class,
        missing -> {
          joined.add(a.getOrCreateAsync("k", String.class, context -> completedFuture("own")));
          joined.add(aside(() -> b.getOrCreate("k", String.class, context -> "own")));
          return Map.of("k", "bulk");
        });
    assertThat(joined).extracting(CompletableFuture::join).containsExactly("bulk", "bulk");
  }

  @Test
  void copiesThatTheTierCannotReplaceAreServedAfterAPause() {
    EntryOptions local = EntryOptions.defaults().withRemoteTier(false);
    EntryOptions fallback =
        EntryOptions.expiringAfter(ofSeconds(1)).withStaleFallback(Duration.ofMinutes(10));
    a.set("local", String.class, "v", local);
    a.set("stale", String.class, "v", fallback);

    time.advance(ofSeconds(30));
    assertThat(a.getOrCreate("local", String.class, local, context -> "loaded")).isEqualTo("v");
    time.advance(ofSeconds(30));
    assertThat(
            a.getOrCreateAsync("local", String.class, local, context -> completedFuture("loaded"))
                .join())
        .isEqualTo("v");
    Loader<String> slowFailure =
        context -> {
          time.advance(ofSeconds(30));
          throw new IOException();
        };
    assertThat(a.getOrCreate("stale", String.class, fallback, slowFailure)).isEqualTo("v");
  }
}
