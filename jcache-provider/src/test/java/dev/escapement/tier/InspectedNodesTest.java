package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.escapement.CacheInspector;
import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.Removal;
import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.inspect.Console;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;

/** Looks into one node while another changes what they share. */
class InspectedNodesTest extends TierNodes {
  private static final List<Object> PAIR = List.of(7, "red");

  private final EscapementCache<Object, String> here = open(faulty);
  private final EscapementCache<Object, String> there = open(tiers.get(0));
  private final CacheInspector inspector = inspectorOf(here);

  InspectedNodesTest(boolean atomic) {
    super(atomic);
  }

  private EscapementCache<Object, String> open(RemoteTier tier) {
    EscapementCacheManager manager = manager();
    manager.createCache(
        name,
        new EscapementConfiguration<>()
            .setRemote(PATIENT.withTier(tier))
            .setStatisticsEnabled(true));
    return manager.getOrCreateCache(name);
  }

  private static CacheInspector inspectorOf(EscapementCache<?, ?> cache) {
    return cache.getCacheManager().unwrap(EscapementCacheManager.class).inspector();
  }

  private KeyFacts sole(String key) {
    List<KeyFacts> found = inspector.lookUp(name, key);
    assertThat(found).hasSize(1);
    return found.get(0);
  }

  @Test
  void entryInTheTierIsFoundWithoutBeingCopied() {
    there.put(PAIR, "value", EntryOptions.expiringAfter(Duration.ofHours(1)).withTags("tag"));
    assertThat(sole("7, red").places()).containsExactly("remote tier");
    assertThat(sole("7, red").places()).containsExactly("remote tier");
    assertThat(sole("7, red").tags()).containsExactly("tag");

    here.get(PAIR);
    KeyFacts copied = sole("[7, red]");
    assertThat(copied.places()).containsExactly("heap", "remote tier");
    assertThat(copied.secondsLeft()).isCloseTo(3600, within(60.0));
    assertThat(copied.tags()).containsExactly("tag");
  }

  @Test
  void removalNamesTheNodeThatMadeIt() {
    here.put(1L, "value");
    here.put(2L, "value", EntryOptions.defaults().withTags("tag"));
    here.put(3L, "value");
    here.put(PAIR, "value");
    CacheInspector other = inspectorOf(there);
    assertThat(other.removeKey(name, "1")).isTrue();
    assertThat(other.removeKey(name, "7, red")).isTrue();
    other.removeTag("tag");
    inspector.removeKey(name, "3");

    assertRemoval("1", Cause.KEY, null, other.node());
    assertRemoval("7, red", Cause.KEY, null, other.node());
    assertRemoval("2", Cause.TAG, "tag", other.node());
    assertRemoval("3", Cause.KEY, null, null);
    assertThat(other.node()).endsWith("/" + ProcessHandle.current().pid());
  }

  private void assertRemoval(String key, Cause cause, String what, String node) {
    assertThat(sole(key).places()).isEmpty();
    Removal last = sole(key).lastRemoval();
    assertThat(last).isEqualTo(new Removal(cause, what, node, last.secondsAgo()));
  }

  @Test
  void outageShowsInTheTiersStateAndInTheMisses() {
    here.put(1L, "value");
    assertThat(inspector.caches().get(0).tier().available()).isTrue();
    faulty.cut();
    assertThatThrownBy(() -> inspector.removeKey(name, "1"))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("unavailable");
    assertThat(here.get(1L)).isNull();

    CacheInspector.CacheFacts facts = inspector.caches().get(0);
    assertThat(facts.tier().available()).isFalse();
    assertThat(facts.tier().waitingInvalidations()).isPositive();
    assertThat(facts.misses()).containsOnlyKeys(Cause.TIER_LOST);
    assertThat(sole("1").places()).isEmpty();
    faulty.heal();
    eventually(() -> assertThat(there.get(1L)).isNull());
  }

  @Test
  void hybridCachesKeyThatLooksLikeANumberIsFoundAndRemoved() {
    EscapementCacheManager manager = manager();
    try (HybridCache cache =
        HybridCache.builder("hybrid " + name).manager(manager).remoteTier(faulty).build()) {
      cache.set("42", String.class, "value");
      assertThat(manager.inspector().lookUp("hybrid " + name, "42"))
          .flatExtracting(KeyFacts::places)
          .containsExactly("heap", "remote tier");
      assertThat(manager.inspector().removeKey("hybrid " + name, "42")).isTrue();
      assertThat(cache.get("42", String.class)).isEmpty();
    }
  }

  @Test
  void compositeKeyThatAnEntryWasMadeFromIsNamed() {
    here.get("page", page -> here.get(PAIR, pair -> "value"));
    assertThat(sole("page").dependencies()).containsExactly("cache " + name + ": [7, red]");
    there.remove(PAIR);
    assertThat(sole("page").lastRemoval().name()).isEqualTo("cache " + name + ": [7, red]");
  }

  @Test
  void idleCacheIsNotBehindItsTier() {
    here.put(1L, "value");
    eventually(() -> assertThat(inspector.caches().get(0).tier().secondsBehind()).isZero());
  }

  @Test
  void outageIsNotBlamedOnTheDatabase() {
    DatabaseTracker database = here.getCacheManager().unwrap(DatabaseTracker.class);
    database.start();
    here.get(
        1L,
        key -> {
          database.currentLoad().readRow("product", "1");
          return "value";
        });
    assertThat(sole("1").places()).contains("heap");
    faulty.cut();
    eventually(() -> assertThat(sole("1").places()).isEmpty());
    assertRemoval("1", Cause.TIER_LOST, null, null);
    faulty.heal();
  }

  @Test
  void pageSaysThatALookUpCouldNotAskTheTier() {
    there.put(1L, "value");
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .overrides(Map.of("escapement.inspection.show-keys", "true"))
            .build()) {
      manager.createCache(
          name, new EscapementConfiguration<>().setRemote(PATIENT.withTier(faulty)));
      Console console = manager.unwrap(Console.class);
      Console.Request request = new Console.Request(name, "1", null, true, Map.of());
      assertThat(console.page(request)).doesNotContain("may have an entry");
      faulty.cut();
      eventually(() -> assertThat(console.page(request)).contains("may have an entry"));
      faulty.heal();
    }
  }
}
