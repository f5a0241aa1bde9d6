package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.WatchedStore;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.time.Instant;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A manager's removal of a tag, which reaches every cache of the namespace. */
class NamespaceTagsTest extends TierNodes {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("t");

  NamespaceTagsTest(boolean atomic) {
    super(atomic);
  }

  /** Returns a node that has another cache, and not the one under test. */
  private EscapementCacheManager stranger(RemoteOptions remote) {
    return (EscapementCacheManager) cache(manager(), "other", remote).getCacheManager();
  }

  private EscapementCacheManager stranger() {
    return stranger(PATIENT.withTier(faulty.node()));
  }

  /** Returns a connection that loses the signals of the logs, so that only reads find records. */
  private RemoteTier withoutSignals() {
    MemoryTier tier = faulty.node();
    return cacheName -> {
      TierStore store = tier.open(cacheName);
      return (TierStore)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {TierStore.class},
              (proxy, method, arguments) ->
                  method.getName().startsWith("await")
                      ? new CompletableFuture<>()
                      : method.invoke(store, arguments));
    };
  }

  @Test
  void tagLeavesACacheThatTheRemovingNodeLacks() {
    EscapementCache<String, String> cache = node();
    cache.put("put", "old", TAGGED);
    cache.get("loaded", TAGGED, key -> "old");
    cache.put("computed", "older", TAGGED);
    cache.compute("computed", (key, old) -> "old");
    cache.put("kept", "old", EntryOptions.defaults().withTags("u"));
    Set<String> keys = Set.of("put", "loaded", "computed", "kept");
    assertThat(node().getAll(keys)).hasSize(4);

    stranger().removeTag("t");
    assertThat(node().getAll(keys)).containsOnlyKeys("kept");
    eventually(() -> assertThat(cache.getAll(keys)).containsOnlyKeys("kept"));
    assertThat(cache.putIfAbsent("put", "new")).isTrue();
  }

  @Test
  void tagLeavesACacheThatIsOpenNowhere() {
    EscapementCache<String, String> cache = node();
    cache.put("k", "old", TAGGED);
    cache.close();
    ((EscapementCacheManager) cache.getCacheManager()).removeTag("t");
    assertThat(node().get("k")).isNull();
  }

  @Test
  void cachesOwnRemovalLeavesTheOtherCaches() {
    EscapementCacheManager manager = manager();
    RemoteOptions remote = PATIENT.withTier(faulty);
    EscapementCache<String, String> cache = cache(manager, name, remote);
    EscapementCache<String, String> other = cache(manager, "other", remote);
    cache.put("k", "v", TAGGED);
    other.put("k", "v", TAGGED);
    other.removeTag("t");
    assertThat(other.get("k")).isNull();
    assertThat(cache.get("k")).isEqualTo("v");
    assertThat(node().get("k")).isEqualTo("v");
  }

  @Test
  void putAfterARemovalStaysAlthoughItsNodeHasNotHeard() {
    EscapementCache<String, String> cache = node(PATIENT.withTier(withoutSignals()));
    cache.put("k", "old", TAGGED);
    stranger().removeTag("t");
    assertThat(cache.replace("k", "old", "replaced")).isFalse();
    cache.put("k", "new", TAGGED);
    assertThat(node().get("k")).isEqualTo("new");
  }

  @Test
  void copyEndsAfterMaxStalenessIfOnlyTheNamespaceIsOutOfReach() {
    ManualClock time = new ManualClock(Instant.now());
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    open.push(clock);
    RemoteTier split = store -> (store.equals(NAMESPACE) ? faulty : tiers.get(0)).open(store);
    EscapementCacheManager manager = manager();
    RemoteOptions remote = PATIENT.withMaxStaleness(Duration.ofSeconds(5)).withTier(split);
    EscapementCache<String, String> tagged = cache(manager, name, remote, clock);
    EscapementCache<String, String> plain = cache(manager, "plain", remote, clock);
    tagged.put("k", "old", TAGGED);
    faulty.cut();
    stranger().removeTag("t");
    time.advance(Duration.ofSeconds(6));
    for (int round = 0; round < 20; round++) {
      assertThat(tagged.get("k")).isNull();
      plain.put("k", "round " + round);
      assertThat(plain.get("k")).isEqualTo("round " + round);
    }
  }

  /** The outer loader begins after the removal, on a node that still has the inner copy. */
  @ParameterizedTest
  @ValueSource(strings = {"declared tag", "late tag", "pending load"})
  void valueMadeFromAnOutdatedCopyIsNotStored(String way) {
    EscapementCacheManager manager = manager();
    RemoteOptions remote = PATIENT.withTier(withoutSignals());
    EscapementCache<String, String> inner = cache(manager, "inner", remote);
    EscapementConfiguration<String, String> options = new EscapementConfiguration<>();
    options.setRemote(remote).setTagger((key, value) -> Set.of("t"));
    var outer = (EscapementCache<String, String>) manager.createCache(name, options);
    inner.put("k", "old", TAGGED);
    stranger().removeTag("t");

    Function<String, String> page = key -> "page of " + inner.get(key, TAGGED, same -> "new");
    switch (way) {
      case "declared tag" -> outer.get("k", TAGGED, page);
      case "late tag" -> outer.get("k", page);
      default -> {
        try (PendingLoad<String> load = outer.beginLoad("k")) {
          load.store(page.apply("k"), TAGGED);
        }
      }
    }
    assertThat(node().get("k")).isIn(null, "page of new");
    assertThat(outer.get("k", page)).isEqualTo("page of new");
  }

  @Test
  void loadDuringWhichAnotherNodeRemovesItsTagIsNotStored() {
    EscapementCacheManager stranger = stranger();
    EscapementCache<String, String> cache = node(PATIENT.withTier(withoutSignals()));
    cache.get(
        "k",
        TAGGED,
        key -> {
          stranger.removeTag("t");
          return "old";
        });
    assertThat(cache.get("k")).isNull();
    assertThat(node().get("k")).isNull();
  }

  @Test
  void removalCostsThirtyOneCachesWhatItCostsOneAndFailsOnce() {
    AtomicInteger writes = new AtomicInteger();
    RemoteOptions remote =
        PATIENT.withTier(
            WatchedStore.watching(faulty, kind -> writes.addAndGet(kind.equals("write") ? 1 : 0)));
    EscapementCacheManager manager = manager();
    IntStream.range(0, 31).forEach(index -> cache(manager, name + index, remote));
    writes.set(0);
    manager.removeTag("t");
    // Where that is not one batch: two records, the token, two more for outer entries, and the
    // mark.
    assertThat(writes).hasValue(atomic ? 1 : 6);

    faulty.cut();
    assertThatThrownBy(() -> manager.removeTag("t"))
        .isInstanceOf(CacheException.class)
        .hasCauseInstanceOf(TierException.class)
        .satisfies(thrown -> assertThat(thrown.getCause().getSuppressed()).isEmpty());
  }

  @Test
  void removalThatFailsHoldsOnItsNodeAndIsReplayed() {
    RemoteTier split = store -> (store.equals(NAMESPACE) ? faulty : tiers.get(0)).open(store);
    EscapementCache<String, String> cache = node(PATIENT.withTier(split));
    EscapementCache<String, String> other = node();
    cache.put("k", "old", TAGGED);
    assertThat(other.get("k")).isEqualTo("old");
    faulty.cut();
    assertThatThrownBy(() -> ((EscapementCacheManager) cache.getCacheManager()).removeTag("t"))
        .hasMessageContaining("will be sent when the tier is back");
    assertThat(cache.get("k")).isNull();
    assertThat(cache.isTierAvailable()).isFalse();
    faulty.heal();
    eventually(() -> assertThat(other.get("k")).isNull());
    eventually(() -> assertThat(cache.isTierAvailable()).isTrue());
  }

  @Test
  void namespacesOwnNameIsRefused() {
    assertThatThrownBy(() -> cache(manager(), NAMESPACE, PATIENT.withTier(faulty)))
        .hasMessageContaining("keeps its own data under this name");
    assertThat(faulty.openStores()).isZero();
  }
}
