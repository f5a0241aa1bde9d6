package dev.escapement.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.RedisClusterClient;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.awaitility.core.ThrowingRunnable;

/** The caches, stores and clients of one test, which are closed with it. */
public final class Nodes implements AutoCloseable {
  public static final Duration PATIENCE = Duration.ofSeconds(60);
  public static final EntryOptions REMOTE_ONLY = EntryOptions.defaults().withLocalTier(false);
  static final EntryOptions TAGGED = EntryOptions.defaults().withTags("brand");

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();

  public <T extends AutoCloseable> T own(T resource) {
    opened.push(resource);
    return resource;
  }

  /** Returns a client with Lettuce's defaults, as an application would make it. */
  public RedisClient client(String uri) {
    RedisClient client = RedisClient.create(uri);
    own(() -> client.shutdown(Duration.ZERO, PATIENCE));
    return client;
  }

  RedisClusterClient clusterClient(List<RedisURI> seeds) {
    RedisClusterClient client = RedisClusterClient.create(seeds);
    own(() -> client.shutdown(Duration.ZERO, PATIENCE));
    return client;
  }

  /** Its copies are trusted for so long that only the log can drop them. */
  public HybridCache cache(RemoteTier tier, String name) {
    return own(
        HybridCache.builder(name)
            .remoteTier(tier)
            .remoteTimeout(PATIENCE)
            .connectWait(PATIENCE)
            .maxStaleness(Duration.ofHours(1))
            .build());
  }

  TierStore store(RemoteTier tier, String name) {
    TierStore store = own(tier.open(name));
    eventually(() -> store.get("ready").join());
    return store;
  }

  static ByteBuffer bytes(Object text) {
    return ByteBuffer.wrap(text.toString().getBytes(UTF_8));
  }

  static String cached(HybridCache cache, String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  /** Waits until what each cache writes replaces the copy of the other. */
  static void awaitSharing(HybridCache one, HybridCache other) {
    for (String value : List.of("first", "second")) {
      eventually(
          () -> {
            one.set("probe", String.class, value);
            assertThat(cached(other, "probe")).isEqualTo(value);
          });
    }
    eventually(() -> other.remove("probe"));
    eventually(() -> assertThat(cached(one, "probe")).isNull());
  }

  public static void eventually(ThrowingRunnable assertion) {
    await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .pollInSameThread()
        .ignoreExceptions()
        .untilAsserted(assertion);
  }

  @Override
  public void close() throws Exception {
    while (!opened.isEmpty()) {
      opened.pop().close();
    }
  }
}
