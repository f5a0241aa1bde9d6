package dev.escapement.hazelcast;

import static dev.escapement.hazelcast.Cluster.MEMBER;
import static dev.escapement.hazelcast.Cluster.NODES;
import static dev.escapement.hazelcast.Cluster.PROXY;
import static dev.escapement.hazelcast.Cluster.eventually;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.hazelcast.config.EvictionPolicy;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.NearCacheConfig;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.ringbuffer.Ringbuffer;
import com.hazelcast.spi.impl.operationparker.impl.OperationParkerImpl;
import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The tier under the ordinary settings of a cluster, and the ordinary moments of a deploy. */
class ClusterSettingsTest {
  private final String name = UUID.randomUUID().toString();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  @AfterEach
  void closeNodes() throws Exception {
    PROXY.heal();
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private <T extends AutoCloseable> T kept(T closeable) {
    open.push(closeable);
    return closeable;
  }

  private HybridCacheBuilder builder(RemoteTier tier) {
    return HybridCache.builder(name)
        .remoteTier(tier)
        .remoteTimeout(ofSeconds(20))
        .connectWait(ofSeconds(60));
  }

  private HybridCache node(RemoteTier tier) {
    return kept(builder(tier).build());
  }

  private static RemoteTier in(String namespace, int node) {
    return ((HazelcastTier) NODES.get(node)).withNamespace(namespace);
  }

  private static String read(HybridCache cache, String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  @Test
  void nearCacheOfTheApplicationsClientIsPassedBy() {
    HazelcastInstance client =
        MEMBER.client(
            config ->
                config.addNearCacheConfig(
                    new NearCacheConfig("default").setInvalidateOnChange(false)));
    open.push(client::shutdown);
    HybridCache near = node(HazelcastTier.of(client));
    HybridCache other = node(NODES.get(0));
    List<String> keys = List.of("k", "second");
    keys.forEach(key -> other.set(key, String.class, "old"));
    assertThat(read(near, "k")).isEqualTo("old");
    assertThat(near.getAllOrCreate(keys, String.class, missing -> Map.of())).hasSize(2);

    other.remove(keys);
    eventually(
        () -> assertThat(near.getAllOrCreate(keys, String.class, missing -> Map.of())).isEmpty());
    assertThat(read(near, "k")).isNull();
  }

  @Test
  void operatorsDefaultMapSettingsHold() {
    node(NODES.get(0)).set("k", String.class, "v");
    node(HazelcastTier.of(MEMBER.instance)).set("k", String.class, "v");
    MapConfig inForce = MEMBER.instance.getConfig().findMapConfig(Cluster.slots(name).getName());
    assertThat(inForce.getBackupCount()).isEqualTo(2);
    assertThat(inForce.getEvictionConfig().getEvictionPolicy()).isEqualTo(EvictionPolicy.LRU);
  }

  @ParameterizedTest
  @ValueSource(strings = {"small", "brief"})
  void smallOrExpiringLogLosesNothing(String namespace) {
    HybridCache reader = node(in(namespace, 0));
    HybridCache writer = node(in(namespace, 1));
    Ringbuffer<?> log = MEMBER.instance.getRingbuffer("escapement:" + namespace + ":" + name);
    reader.getOrCreate("kept", String.class, context -> "v");
    for (int round = 1; round <= 2; round++) {
      reader.getOrCreate("k", String.class, context -> "old");
      if (namespace.equals("brief")) {
        eventually(() -> assertThat(log.size()).isZero());
      }
      writer.remove("k");
      eventually(() -> assertThat(read(reader, "k")).isNull());
    }
    assertThat(reader.statistics().logLosses() + writer.statistics().logLosses()).isZero();
    MEMBER.instance.getMap(log.getName()).delete("k:kept");
    eventually(() -> assertThat(read(reader, "kept")).as("the copy").isEqualTo("v"));
  }

  @Test
  void objectFormatIsRefusedByName() {
    assertThatThrownBy(() -> node(in("objects", 0)))
        .isInstanceOf(TierException.class)
        .hasMessageContainingAll("in-memory-format OBJECT", "BINARY");
    CacheManager manager = kept(new EscapementCachingProvider()).getCacheManager();
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTier(in("objects", 0))
            .withTimeout(ofSeconds(20))
            .withConnectWait(ofSeconds(60));
    assertThatThrownBy(
            () -> manager.createCache(name, new EscapementConfiguration<>().setRemote(remote)))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("in-memory-format OBJECT");
    assertThat(manager.getCacheNames()).isEmpty();
  }

  @Test
  void putKeepsItsOwnLifetimeInARaceWithAReplacement() {
    HybridCache writer = node(NODES.get(1));
    TierStore store = kept(NODES.get(0).open(name));
    TierStore other = kept(NODES.get(1).open(name));
    writer.set("day", String.class, "v", EntryOptions.expiringAfter(Duration.ofDays(1)));
    ByteBuffer forADay = store.get("k:day").join();
    ByteBuffer old = ByteBuffer.wrap(new byte[] {0});
    int rounds = 300;
    for (int round = 0; round < rounds; round++) {
      String key = "raced" + round;
      store.put(key, old, null).join();
      CompletableFuture<?> replacement =
          store.compareAndSet(key, old, ByteBuffer.wrap(new byte[] {1}), Duration.ofMinutes(10));
      if (round % 2 == 0) {
        other.put(key, ByteBuffer.wrap(new byte[] {2}), null).join();
      } else {
        other.put(key, forADay, Duration.ofDays(1)).join();
      }
      replacement.join();
    }
    eventually(
        () ->
            assertThat(IntStream.range(0, rounds))
                .allSatisfy(
                    round ->
                        assertThat(Cluster.slots(name).getEntryView("raced" + round).getTtl())
                            .isEqualTo(round % 2 == 0 ? Long.MAX_VALUE : 86_401_000)));
  }

  @Test
  void hybridCachesWaitOnceInAllForAClusterThatIsDown() {
    PROXY.cut(Cluster.OWN_CLIENTS);
    kept(builder(Cluster.ownClient()).connectWait(ofMillis(50)).build());
    HybridCache second =
        kept(
            HybridCache.builder(name + "2")
                .remoteTier(Cluster.ownClient())
                .connectWait(Duration.ofDays(1))
                .build());
    assertThat(second.isTierAvailable()).isFalse();
  }

  @Test
  void connectingToAHealthyClusterWarnsOfNothing() {
    List<String> warnings = new CopyOnWriteArrayList<>();
    Logger logger = Logger.getLogger("dev.escapement");
    Handler handler =
        new StreamHandler() {
          @Override
          public synchronized void publish(LogRecord logged) {
            if (logged.getMessage().contains(name)) {
              warnings.add(logged.getMessage());
            }
          }
        };
    logger.addHandler(handler);
    open.push(() -> logger.removeHandler(handler));

    HybridCache node = node(Cluster.ownClient());
    node.set("k", String.class, "v");
    assertThat(warnings).isEmpty();
    assertThat(node.statistics().tierFaults()).isZero();
  }

  private static int parkedCalls() {
    HazelcastInstanceProxy member = (HazelcastInstanceProxy) MEMBER.instance;
    return ((OperationParkerImpl) member.getOriginal().node.getNodeEngine().getOperationParker())
        .getTotalParkedOperationCount();
  }

  @Test
  void closedCachesLeaveNoReadParkedOnTheMember() {
    int before = parkedCalls();
    List<HybridCache> caches =
        IntStream.range(0, 20)
            .mapToObj(index -> HybridCache.builder(name + index).remoteTier(NODES.get(0)))
            .map(builder -> kept(builder.remoteTimeout(ofSeconds(20)).build()))
            .toList();
    eventually(() -> assertThat(parkedCalls()).isGreaterThanOrEqualTo(caches.size()));
    caches.forEach(HybridCache::close);
    eventually(() -> assertThat(parkedCalls()).isLessThanOrEqualTo(before));
  }

  /** As an object whose class this node lacks, it cannot be decoded. */
  private static final class Undecodable implements Serializable {
    private static final long serialVersionUID = 1;

    static final AtomicInteger ATTEMPTS = new AtomicInteger();

    private void readObject(ObjectInputStream in) throws ClassNotFoundException {
      ATTEMPTS.incrementAndGet();
      throw new ClassNotFoundException("com.example.Foreign");
    }
  }

  @Test
  void foreignObjectsAreMissesAndOurOwnClientRunsNoneOfTheirCode() {
    HybridCache cache = node(Cluster.ownClient());
    Stream.of("read", "put", "one", "two")
        .forEach(key -> Cluster.slots(name).set("k:" + key, new Undecodable()));
    int attempts = Undecodable.ATTEMPTS.get();
    MEMBER.instance.getRingbuffer(Cluster.slots(name).getName()).add(new Undecodable());

    assertThat(read(cache, "read")).isNull();
    cache.set("put", String.class, "v");
    assertThat(cache.getAllOrCreate(List.of("one", "two"), String.class, none -> Map.of()))
        .isEmpty();
    eventually(() -> assertThat(cache.statistics().logLosses()).isOne());
    assertThat(read(cache, "put")).isEqualTo("v");
    assertThat(cache.statistics().tierFaults()).isZero();
    assertThat(Undecodable.ATTEMPTS).hasValue(attempts);
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 3000})
  void scanLeavesOutKeysThatAreNoStrings(int size) {
    Map<Object, byte[]> entries = new HashMap<>();
    IntStream.range(0, size).forEach(index -> entries.put("k" + index, new byte[1]));
    Set<Object> own = Set.copyOf(entries.keySet());
    Stream.of(7, UUID.randomUUID(), new Undecodable())
        .forEach(key -> entries.put(key, new byte[1]));
    MEMBER.instance.getMap(Cluster.slots(name).getName()).putAll(entries);

    for (RemoteTier tier : List.of(NODES.get(0), HazelcastTier.of(MEMBER.instance))) {
      Set<Object> found = new HashSet<>();
      TierStore.KeyScan scan = kept(tier.open(name)).scan();
      while (found.addAll(scan.next().join())) {}
      assertThat(found).isEqualTo(own);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {501, 3000})
  void scanFetchesKeysAndNoValues(int size) {
    Map<String, byte[]> entries = new HashMap<>();
    IntStream.range(0, size).forEach(index -> entries.put("k" + index, new byte[1000]));
    Cluster.slots(name).putAll(entries);
    TierStore store = kept(NODES.get(0).open(name));
    assertThat(store.get("none").join()).isNull();

    long before = PROXY.bytesAnswered();
    List<String> found = new ArrayList<>();
    TierStore.KeyScan scan = store.scan();
    for (List<String> page = scan.next().join(); !page.isEmpty(); page = scan.next().join()) {
      found.addAll(page);
    }
    assertThat(found).hasSize(size);
    assertThat(new HashSet<>(found)).isEqualTo(entries.keySet());
    assertThat(PROXY.bytesAnswered() - before).isBetween(4L * size, 100L * size);
  }
}
