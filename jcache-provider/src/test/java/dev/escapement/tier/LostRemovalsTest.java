package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.Logged;
import dev.escapement.testing.WatchedStore;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Removals that a node has meant to make, and that the tier alone would not tell of. */
class LostRemovalsTest extends TierNodes {
  LostRemovalsTest(boolean atomic) {
    super(atomic);
  }

  /** The node's own replay gets no turn, since its reads of the log go on failing. */
  @ParameterizedTest
  @ValueSource(strings = {"remove", "put", "clear", "cache's tag", "manager's tag"})
  void closingReplaysWhatHasThrown(String change) {
    Thread closing = Thread.currentThread();
    AtomicBoolean down = new AtomicBoolean();
    AtomicBoolean back = new AtomicBoolean();
    RemoteTier tier =
        WatchedStore.watching(
            faulty,
            kind -> {
              if (down.get() && !(back.get() && Thread.currentThread().equals(closing))) {
                throw new IllegalStateException("down");
              }
            });
    EscapementCache<String, String> cache = node(PATIENT.withTier(tier));
    EscapementCacheManager manager = (EscapementCacheManager) cache.getCacheManager();
    cache.put("k", "old", EntryOptions.defaults().withTags("t"));
    down.set(true);
    assertThatThrownBy(
            () -> {
              switch (change) {
                case "remove" -> cache.remove("k");
                case "put" -> cache.put("k", "new");
                case "clear" -> cache.clear();
                case "cache's tag" -> cache.removeTag("t");
                default -> manager.removeTag("t");
              }
            })
        .isInstanceOf(CacheException.class);
    assertThat(node().get("k")).isEqualTo("old");
    back.set(true);
    try (Logged logged = new Logged()) {
      manager.close();
      assertThat(logged.warnings).isEmpty();
    }
    assertThat(node().get("k")).isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"compute", "processor", "remove", "remove if equal", "replace", "removeIf"})
  void changeOfAnEvictedEntryDropsTheCopiesOfOtherNodes(String change) {
    EscapementCache<String, String> cache = node();
    EscapementCache<String, String> other = node();
    other.put("k", "old");
    slots().keySet().stream()
        .filter(slot -> slot.startsWith("k:"))
        .forEach(slot -> setSlot(slot, null));
    assertThat(other.get("k")).isEqualTo("old");
    switch (change) {
      case "compute" -> cache.compute("k", (key, old) -> null);
      case "processor" ->
          cache.invoke(
              "k",
              (entry, arguments) -> {
                entry.remove();
                return null;
              });
      case "remove" -> cache.remove("k");
      case "remove if equal" -> cache.remove("k", "old");
      case "replace" -> cache.replace("k", "new");
      default -> cache.removeIf((key, value) -> value.equals("old"));
    }
    eventually(() -> assertThat(other.get("k")).isNull());
  }
}
