package dev.escapement.hybrid;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class BulkLoadTest {
  private static final List<String> KEYS = List.of("a", "b");

  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final HybridCache cache = HybridCache.builder("bulk").clock(clock).build();
  private final List<Set<String>> asked = new CopyOnWriteArrayList<>();

  @AfterEach
  void closeCache() {
    cache.close();
    clock.close();
  }

  private BulkLoader<String> giving(String value) {
    return keys -> {
      asked.add(Set.copyOf(keys));
      return keys.stream().collect(Collectors.toMap(key -> key, key -> value));
    };
  }

  @Test
  void loaderGetsOnlyTheMissingKeysAndMayLeaveSomeOut() {
    cache.set("held", String.class, "old");
    Map<String, String> answer = new HashMap<>(Map.of("new", "v", "unasked", "v"));
    answer.put("null", null);
    List<String> keys = List.of("new", "held", "absent", "null", "new");
    BulkLoader<String> loader =
        missing -> {
          asked.add(Set.copyOf(missing));
          missing.clear();
          return answer;
        };

    for (int call = 0; call < 2; call++) {
      Map<String, String> values = cache.getAllOrCreate(keys, String.class, loader);
      assertThat(values.keySet()).containsExactly("new", "held", "null");
      assertThat(values.values()).containsExactly("v", "old", null);
    }
    assertThat(asked).containsExactly(Set.of("new", "absent", "null"), Set.of("absent"));
    assertThat(cache.get("unasked", String.class)).isEmpty();
    assertThat(cache.statistics().loads()).isEqualTo(2);
  }

  @Test
  void badKeyIsRefusedBeforeAnythingIsLoaded() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.getAllOrCreate(List.of("a", ""), String.class, giving("v")));
    assertThat(asked).isEmpty();
  }

  @Test
  void failureStoresNothingAndFallsBackOnlyIfEveryKeyHasAStaleValue() {
    EntryOptions options =
        EntryOptions.expiringAfter(ofSeconds(1)).withStaleFallback(ofSeconds(60));
    BulkLoader<String> failing =
        keys -> {
          throw new IOException("down");
        };
    cache.getAllOrCreate(KEYS, String.class, options, giving("old"));
    time.advance(ofSeconds(2));

    assertThat(cache.getAllOrCreate(KEYS, String.class, options, failing))
        .containsExactly(entry("a", "old"), entry("b", "old"));
    cache.remove("b");
    assertThatThrownBy(() -> cache.getAllOrCreate(KEYS, String.class, options, failing))
        .isInstanceOf(LoadException.class)
        .hasRootCauseMessage("down");
    assertThat(cache.getAllOrCreate(KEYS, String.class, options, giving("new")).values())
        .containsExactly("new", "new");
  }

  @Test
  void timeoutsLeaveAHungLoaderBehind() {
    Semaphore hung = new Semaphore(0);
    BulkLoader<String> hanging =
        keys -> {
          hung.acquireUninterruptibly();
          return giving("late").load(keys);
        };
    EntryOptions hard = EntryOptions.defaults().withHardTimeout(ofMillis(50));
    assertThatThrownBy(() -> cache.getAllOrCreate(KEYS, String.class, hard, hanging))
        .isInstanceOf(LoadException.class)
        .hasMessageContaining("hardTimeout");

    EntryOptions soft =
        EntryOptions.expiringAfter(ofSeconds(1))
            .withStaleFallback(ofSeconds(60))
            .withSoftTimeout(ofMillis(20));
    assertThat(cache.getAllOrCreate(KEYS, String.class, soft, giving("old"))).containsValue("old");
    time.advance(ofSeconds(2));
    assertThat(cache.getAllOrCreate(KEYS, String.class, soft, hanging)).containsValue("old");
    hung.release(2);
    Awaitility.await().until(() -> cache.get("a", String.class).isPresent());
  }

  @Test
  void dueHitsAreServedAndRefreshed() {
    EntryOptions options = EntryOptions.defaults().withRefreshAfter(ofSeconds(1));
    cache.getAllOrCreate(KEYS, String.class, options, giving("old"));
    time.advance(ofSeconds(2));
    assertThat(cache.getAllOrCreate(KEYS, String.class, options, giving("new")).values())
        .containsExactly("old", "old");
    Awaitility.await()
        .until(() -> "new".equals(cache.get("b", String.class).orElseThrow().value()));
  }

  @Test
  void nonBlockingCallsAreDoneAtOnceWithoutATier() {
    assertThat(cache.setAsync("a", String.class, "v", EntryOptions.defaults().withTags("t")))
        .isCompleted();
    assertThat(cache.setAsync("b", String.class, "v")).isCompleted();
    assertThat(cache.getAsync("a", String.class).getNow(Optional.empty())).isPresent();
    assertThat(cache.removeTagAsync("t")).isCompleted();
    assertThat(cache.removeAsync("b")).isCompleted();
    assertThat(KEYS).allMatch(key -> cache.get(key, String.class).isEmpty());
  }
}
