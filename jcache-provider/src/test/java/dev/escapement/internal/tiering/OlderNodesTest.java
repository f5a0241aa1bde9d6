package dev.escapement.internal.tiering;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.internal.Buffers;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.OnMemoryTier;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A tier that nodes of 0.2.0 have filled, and may still use. They know no namespace. */
class OlderNodesTest extends OnMemoryTier {
  private static final long TOKEN = 42;

  OlderNodesTest(boolean atomic) {
    super(atomic);
  }

  private void storeAsOlderNode(String key, String tag) {
    byte[] token = bytes(new TagRecord(TOKEN, StoredEntry.NEVER).encode());
    setSlot("t:", token);
    setSlot("t:" + tag, token);
    ByteBuffer text = ByteBuffer.wrap("old".getBytes(UTF_8));
    Map<String, Long> tokens = Map.of("", TOKEN, tag, TOKEN);
    setSlot(
        "k:" + key,
        bytes(
            new StoredEntry(false, 1, key, 0, StoredEntry.NEVER, tokens, text, false)
                .encode(false)));
  }

  private static byte[] bytes(ByteBuffer buffer) {
    return Buffers.copyOf(buffer);
  }

  private HybridCache node(String cacheName) {
    HybridCache cache =
        HybridCache.builder(cacheName)
            .remoteTier(faulty.node())
            .remoteTimeout(Duration.ofSeconds(20))
            .build();
    open.push(cache);
    return cache;
  }

  private void removeTagOnNodeWith(String cacheName, String tag) {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      manager.shareTags(node(cacheName));
      manager.removeTag(tag);
    }
  }

  private String read(String key) {
    return node(name).get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  @Test
  void theirEntriesOpenUntilAnyNodeRemovesTheirTag() {
    storeAsOlderNode("a", "first");
    storeAsOlderNode("b", "second");
    assertThat(read("a")).isEqualTo("old");
    removeTagOnNodeWith("other", "first");
    assertThat(read("a")).isNull();
    assertThat(read("b")).isEqualTo("old");

    node(name).set("a", String.class, "new", EntryOptions.defaults().withTags("first"));
    assertThat(read("a")).isEqualTo("new");
  }

  @Test
  void removalAlsoGoesWhereTheyLook() {
    storeAsOlderNode("a", "first");
    removeTagOnNodeWith(name, "first");
    assertThat(slots()).containsKey("t:").doesNotContainKey("t:first");
  }

  @Test
  void removalStaysOutOfACacheThatTheyHaveNeverUsed() {
    node(name).set("a", String.class, "new", EntryOptions.defaults().withTags("first"));
    removeTagOnNodeWith(name, "first");
    assertThat(slots()).containsKey("t:first");
    assertThat(read("a")).isNull();
  }
}
