package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.escapement.CacheInspector;
import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.Removal;
import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.List;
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
}
