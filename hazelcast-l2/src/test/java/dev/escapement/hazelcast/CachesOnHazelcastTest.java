package dev.escapement.hazelcast;

import static dev.escapement.hazelcast.Cluster.NODES;
import static dev.escapement.hazelcast.Cluster.PROXY;
import static dev.escapement.hazelcast.Cluster.eventually;
import static dev.escapement.testing.Threads.together;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What depends on Hazelcast's client and member. The provider tests the tier's logic in memory. */
class CachesOnHazelcastTest {
  private final String name = UUID.randomUUID().toString();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  @AfterEach
  void closeNodes() throws Exception {
    PROXY.heal();
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private HybridCache hybrid(RemoteTier tier, UnaryOperator<HybridCacheBuilder> options) {
    HybridCacheBuilder builder =
        HybridCache.builder(name)
            .remoteTier(tier)
            .remoteTimeout(ofSeconds(20))
            .connectWait(ofSeconds(60));
    HybridCache cache = options.apply(builder).build();
    open.push(cache);
    return cache;
  }

  private HybridCache hybrid(int node) {
    return hybrid(NODES.get(node), builder -> builder);
  }

  /** One node is a client, and the other finds the member itself among its properties. */
  private List<Cache<String, Integer>> nodes() {
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTimeout(ofSeconds(20))
            .withLeaseTime(ofSeconds(60))
            .withConnectWait(ofSeconds(60));
    return List.of(
        jcache(EscapementCacheManager.builder().build(), remote.withTier(NODES.get(0))),
        jcache(
            EscapementCacheManager.builder().property("tier", Cluster.MEMBER.instance).build(),
            remote));
  }

  private Cache<String, Integer> jcache(CacheManager manager, RemoteOptions remote) {
    open.push(manager);
    return manager.createCache(
        name,
        new EscapementConfiguration<String, Integer>()
            .setExpireAfterWrite(Duration.ofHours(1))
            .setRemote(remote));
  }

  private static String read(HybridCache cache, String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  @Test
  void tagReachesACacheThatTheRemovingNodeLacks() {
    HybridCache cache = hybrid(0);
    cache.set("k", String.class, "old", EntryOptions.defaults().withTags(name));
    EscapementCacheManager manager = EscapementCacheManager.builder().build();
    open.push(manager);
    RemoteOptions remote =
        RemoteOptions.defaults().withTimeout(ofSeconds(20)).withTier(NODES.get(1));
    manager.createCache(name + " too", new EscapementConfiguration<>().setRemote(remote));
    manager.removeTag(name);
    assertThat(read(hybrid(1), "k")).isNull();
    eventually(() -> assertThat(read(cache, "k")).isNull());
  }

  private static int increment(Cache<String, Integer> node) {
    return node.invoke(
        "n",
        (entry, arguments) -> {
          entry.setValue(entry.exists() ? entry.getValue() + 1 : 1);
          return entry.getValue();
        });
  }

  @Test
  void clientAndMemberLoseNoIncrement() {
    var nodes = nodes();
    together(
        4, thread -> IntStream.range(0, 50).map(step -> increment(nodes.get(thread % 2))).sum());
    nodes.forEach(node -> eventually(() -> assertThat(node.get("n")).isEqualTo(200)));
  }

  @Test
  void objectThatIsNotBytesIsACountedMissAndIsReplaced() {
    HybridCache node = hybrid(0);
    Cluster.slots(name).set("k:k", 42);
    assertThat(node.getOrCreate("k", String.class, context -> "fresh")).isEqualTo("fresh");
    assertThat(node.statistics().rejectedPayloads()).isEqualTo(1);
    assertThat(read(hybrid(1), "k")).isEqualTo("fresh");
  }

  @Test
  void ownClientStartsWithoutItsClusterAndJoinsLater() {
    hybrid(0).set("k", String.class, "shared");
    PROXY.cut(Cluster.OWN_CLIENTS);
    HybridCache node = hybrid(Cluster.ownClient(), builder -> builder.connectWait(Duration.ZERO));
    assertThat(node.getOrCreate("k", String.class, context -> "own")).isEqualTo("own");
    PROXY.heal();
    eventually(() -> assertThat(read(node, "k")).isEqualTo("shared"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void ownClientOutlastsAnOutageAndThenRemovesWhatItOwes(boolean hangs) {
    HybridCache other = hybrid(0);
    other.set("k", String.class, "old");
    HybridCache node = hybrid(Cluster.ownClient(), builder -> builder.remoteTimeout(ofMillis(300)));
    eventually(() -> assertThat(read(node, "k")).isEqualTo("old"));
    if (hangs) {
      PROXY.stall();
    } else {
      PROXY.cut(Cluster.OWN_CLIENTS);
    }
    assertThat(node.getOrCreate("new", String.class, context -> "loaded")).isEqualTo("loaded");
    assertThatThrownBy(() -> node.remove("k")).isInstanceOf(TierException.class);
    PROXY.heal();
    eventually(() -> assertThat(read(other, "k")).isNull());
  }

  @Test
  void overwrittenRingbufferIsNoticed() {
    HybridCache other = hybrid(0);
    HybridCache cutOff =
        hybrid(
            Cluster.ownClient(),
            builder -> builder.serveThroughOutage(true).remoteTimeout(ofSeconds(2)));
    eventually(
        () ->
            assertThat(cutOff.getOrCreate("k", String.class, context -> "old"))
                .isEqualTo(read(other, "k")));
    PROXY.cut(Cluster.OWN_CLIENTS);
    other.remove("k");
    IntStream.rangeClosed(0, Cluster.LOG_CAPACITY).forEach(index -> other.remove("other"));
    PROXY.heal();
    eventually(() -> assertThat(cutOff.statistics().logLosses()).isEqualTo(1));
    assertThat(read(cutOff, "k")).isNull();
  }

  @Test
  void fileSwitchesTheTierOnByTemplateWithAnInstanceFromTheProperties(@TempDir Path folder)
      throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("nodes.yaml"),
            """
        createOnDemand: true
        remote: { namespace: %s, clusterName: %s, addresses: ["%s"], timeout: 20s }
        templates: [{ match: "shared.*", remote: { localSize: 1 } }]
        """
                .formatted(name, Cluster.MEMBER.clusterName, Cluster.MEMBER.address));
    Properties properties = new Properties();
    properties.put("hazelcast.instance.itself", Cluster.MEMBER.instance);
    try (CachingProvider first = new EscapementCachingProvider();
        CachingProvider second = new EscapementCachingProvider()) {
      CacheManager client = first.getCacheManager(file.toUri(), null);
      CacheManager embedded = second.getCacheManager(file.toUri(), null, properties);
      client.getCache("shared.a").putAll(Map.of(1, 1, 2, 2));
      client.getCache("own").put(1, 1);
      assertThat(embedded.getCache("shared.a").getAll(Set.of(1, 2))).hasSize(2);
      assertThat(embedded.getCache("shared.a").unwrap(EscapementCache.class).size()).isEqualTo(1);
      assertThat(embedded.getCache("own").get(1)).isNull();
    }
    assertThat(Cluster.MEMBER.instance.getLifecycleService().isRunning()).isTrue();
  }

  @Test
  void providerIsFoundByNameAndByPropertyBesideHazelcasts() {
    String ours = EscapementCachingProvider.class.getName();
    assertThatThrownBy(() -> Caching.getCachingProvider(new ClassLoader() {}))
        .hasMessageContaining("Multiple CachingProviders");
    assertThat(Caching.getCachingProvider(ours, new ClassLoader() {}))
        .isInstanceOf(EscapementCachingProvider.class);
    System.setProperty(Caching.JAVAX_CACHE_CACHING_PROVIDER, ours);
    try {
      assertThat(Caching.getCachingProvider(new ClassLoader() {}))
          .isInstanceOf(EscapementCachingProvider.class);
    } finally {
      System.clearProperty(Caching.JAVAX_CACHE_CACHING_PROVIDER);
    }
  }
}
