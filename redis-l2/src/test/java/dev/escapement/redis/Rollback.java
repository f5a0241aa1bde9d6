package dev.escapement.redis;

import static dev.escapement.redis.Nodes.TAGGED;
import static dev.escapement.redis.Nodes.awaitSharing;
import static dev.escapement.redis.Nodes.cached;
import static dev.escapement.redis.Nodes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;

/** Entries that are invalidated on a server which then forgets that. */
record Rollback(HybridCache writer, HybridCache reader) {
  void storeOldValues() {
    writer.set("removed", String.class, "old");
    writer.set("replaced", String.class, "old");
    writer.set("tagged", String.class, "old", TAGGED);
    assertThat(cached(reader, "tagged")).isEqualTo("old");
  }

  void invalidate() {
    writer.remove("removed");
    writer.set("replaced", String.class, "new");
    writer.removeTag("brand");
  }

  /** The newcomer is a node that starts only afterwards. */
  void assertOnlyMissesAndRecovery(HybridCache newcomer) {
    assertMisses(newcomer);
    awaitSharing(writer, reader);
    awaitSharing(newcomer, writer);
    assertMisses(newcomer);
    eventually(() -> assertMisses(writer));
    eventually(() -> assertMisses(reader));
  }

  private static void assertMisses(HybridCache cache) {
    assertThat(cached(cache, "removed")).isNull();
    assertThat(cached(cache, "replaced")).isNull();
    assertThat(cached(cache, "tagged")).isNull();
  }
}
