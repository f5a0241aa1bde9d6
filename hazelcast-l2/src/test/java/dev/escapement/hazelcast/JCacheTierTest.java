package dev.escapement.hazelcast;

import static dev.escapement.hazelcast.Cluster.NODES;
import static dev.escapement.hazelcast.Cluster.PROXY;
import static dev.escapement.hazelcast.Cluster.eventually;
import static dev.escapement.hazelcast.Cluster.together;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.range.Domains;
import dev.escapement.range.JCacheRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.tier.TierException;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.Month;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.integration.CacheWriter;
import javax.cache.processor.EntryProcessor;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two nodes of one JCache cache, as clients of a real member. */
class JCacheTierTest {
  private static final RemoteOptions PATIENT =
      RemoteOptions.defaults()
          .withTimeout(ofSeconds(20))
          .withLeaseTime(ofSeconds(60))
          .withConnectWait(ofSeconds(60));
  private static final EntryProcessor<Object, Object, Integer> INCREMENT =
      (entry, arguments) -> {
        int next = entry.exists() ? (Integer) entry.getValue() + 1 : 1;
        entry.setValue(next);
        return next;
      };

  private final String name = UUID.randomUUID().toString();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  record Key(DayOfWeek day, Map<Month, String> parts) implements Serializable {}

  record Secret(String text) implements Serializable {}

  private EscapementCache<Object, Object> node(
      RemoteOptions remote, Consumer<EscapementConfiguration<Object, Object>> options) {
    CachingProvider provider = new EscapementCachingProvider();
    open.push(provider);
    EscapementConfiguration<Object, Object> configuration =
        new EscapementConfiguration<>().setRemote(remote.orElse(PATIENT));
    options.accept(configuration);
    return (EscapementCache<Object, Object>)
        provider.getCacheManager().createCache(name, configuration);
  }

  private List<EscapementCache<Object, Object>> nodes(
      Consumer<EscapementConfiguration<Object, Object>> options) {
    return NODES.stream()
        .map(
            tier ->
                node(
                    RemoteOptions.defaults().withTier(tier).withAllowedClasses(Key.class.getName()),
                    options))
        .toList();
  }

  private List<EscapementCache<Object, Object>> nodes() {
    return nodes(options -> {});
  }

  @AfterEach
  void closeNodes() throws Exception {
    PROXY.heal();
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  @Test
  void memoryBoundsTheLocalCopiesAndTheCurveIsTheirs() {
    EscapementCache<Object, Object> cache =
        node(
            RemoteOptions.defaults().withTier(NODES.get(0)),
            options -> options.setMaximumMemory(100_000).setHitRateCurveEnabled(true));
    IntStream.range(0, 20).forEach(key -> cache.put(key, "x".repeat(10_000)));
    for (int read = 0; read < 1100; read++) {
      assertThat(cache.get(read < 1000 ? 0 : read % 20)).isNotNull();
    }
    assertThat(cache.size()).isBetween(1L, 9L);
    assertThat(cache.hitRateCurve().at(800_000).orElseThrow())
        .isGreaterThan(cache.hitRateCurve().at(100_000).orElseThrow());
  }

  @Test
  void twoNodesWithFourThreadsEachLoseNoIncrement() {
    var nodes = nodes(options -> options.setExpireAfterWrite(Duration.ofHours(1)));
    List<List<Integer>> seen =
        together(
            8,
            thread ->
                IntStream.range(0, 200)
                    .mapToObj(step -> nodes.get(thread % 2).invoke("n", INCREMENT))
                    .toList());
    assertThat(seen.stream().flatMap(List::stream).sorted())
        .containsExactlyElementsOf(IntStream.rangeClosed(1, 1600).boxed().toList());
    nodes.forEach(node -> eventually(() -> assertThat(node.get("n")).isEqualTo(1600)));
  }

  @Test
  void conditionalOperationsAreAtomicOverTheCluster() {
    var nodes = nodes();
    for (int round = 0; round < 20; round++) {
      int key = round;
      assertThat(together(4, thread -> nodes.get(thread % 2).putIfAbsent(key, "a")))
          .containsOnlyOnce(true);
      assertThat(together(4, thread -> nodes.get(thread % 2).replace(key, "a", "b")))
          .containsOnlyOnce(true);
      assertThat(together(4, thread -> nodes.get(thread % 2).getAndPut(key, "c")))
          .containsOnlyOnce("b");
      assertThat(together(4, thread -> nodes.get(thread % 2).remove(key, "c")))
          .containsOnlyOnce(true);
    }
  }

  @Test
  void writerIsCalledOnceForEachChangeAndInOrder() {
    List<Object> written = new CopyOnWriteArrayList<>();
    var nodes =
        nodes(
            options ->
                options
                    .setWriteThrough(true)
                    .setCacheWriterFactory(
                        () ->
                            new CacheWriter<Object, Object>() {
                              @Override
                              public void write(Cache.Entry<?, ?> entry) {
                                written.add(entry.getValue());
                              }

                              @Override
                              public void writeAll(Collection<Cache.Entry<?, ?>> entries) {
                                entries.forEach(this::write);
                              }

                              @Override
                              public void delete(Object key) {
                                written.add("deleted");
                              }

                              @Override
                              public void deleteAll(Collection<?> keys) {
                                keys.forEach(this::delete);
                              }
                            }));
    together(
        4,
        thread ->
            IntStream.range(0, 50).map(step -> nodes.get(thread % 2).invoke("n", INCREMENT)).sum());
    assertThat(written).containsExactlyElementsOf(IntStream.rangeClosed(1, 200).boxed().toList());
  }

  @Test
  void processorOfAnAbsentEntryRunsOnceAndHitsNeedNoNetwork() {
    AtomicInteger runs = new AtomicInteger();
    EntryProcessor<Object, Object, Object> cacheable =
        (entry, arguments) -> {
          if (!entry.exists()) {
            LockSupport.parkNanos(200_000_000);
            entry.setValue("run " + runs.incrementAndGet());
          }
          return entry.getValue();
        };
    var nodes =
        NODES.stream()
            .map(
                tier ->
                    node(
                        RemoteOptions.defaults()
                            .withTier(tier)
                            .withMaxStaleness(Duration.ofHours(1)),
                        options -> {}))
            .toList();
    assertThat(together(16, thread -> nodes.get(thread % 2).invoke("k", cacheable)))
        .containsOnly("run 1");
    // A record behind the write shows that each node has applied the write's own.
    for (int index = 0; index < 2; index++) {
      var writer = nodes.get(index);
      var reader = nodes.get(1 - index);
      reader.put("marker", "set");
      writer.remove("marker");
      eventually(() -> assertThat(reader.get("marker")).isNull());
      reader.invoke("k", cacheable);
    }
    PROXY.stall();
    nodes.forEach(node -> assertThat(node.invoke("k", cacheable)).isEqualTo("run 1"));
  }

  @Test
  void readThroughLoadsOnceForTheCluster() {
    var nodes = nodes();
    AtomicInteger loads = new AtomicInteger();
    assertThat(
            together(
                64,
                thread ->
                    nodes
                        .get(thread % 2)
                        .get(
                            "k",
                            key -> {
                              LockSupport.parkNanos(200_000_000);
                              return loads.incrementAndGet();
                            })))
        .containsOnly(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"clear", "removeAll", "removeIf", "tag", "remove"})
  void bulkRemovalCoversTheClusterAndDefeatsLoads(String how) {
    var nodes =
        nodes(
            options -> options.setTagger((key, value) -> Set.of("all")).setStatisticsEnabled(true));
    nodes.get(0).put("a", 1);
    assertThat(nodes.get(1)).extracting(Cache.Entry::getKey).containsExactly("a");
    nodes
        .get(0)
        .get(
            "loading",
            key -> {
              switch (how) {
                case "clear" -> nodes.get(1).clear();
                case "removeAll" -> nodes.get(1).removeAll();
                case "removeIf" -> nodes.get(1).removeIf((any, value) -> true);
                case "tag" -> nodes.get(1).removeTag("all");
                default -> nodes.get(1).removeAll(Set.of("a", "loading"));
              }
              return 2;
            });
    assertThat(nodes.get(0).get("loading")).isNull();
    eventually(() -> assertThat(nodes.get(0).get("a")).isNull());
    assertThat(nodes.get(1)).isEmpty();
  }

  @Test
  void readsOnOneNodeKeepAnEntryAliveForAll() {
    ManualClock time = new ManualClock(Instant.now());
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    open.push(clock);
    var nodes = nodes(options -> options.setClock(clock).setExpireAfterAccess(ofSeconds(100)));
    nodes.get(0).putAll(Map.of("read", 1, "idle", 2));
    for (int step = 0; step < 5; step++) {
      time.advance(ofSeconds(60));
      assertThat(nodes.get(1).get("read")).isEqualTo(1);
    }
    assertThat(nodes.get(0).getAll(Set.of("read", "idle"))).containsOnlyKeys("read");
  }

  @Test
  void refreshAheadReachesTheOtherNode() {
    ManualClock time = new ManualClock(Instant.now());
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    open.push(clock);
    var nodes = nodes(options -> options.setClock(clock).setRefreshAfterWrite(ofSeconds(1)));
    nodes.get(0).put("k", 1, EntryOptions.defaults().withTags("t"));
    time.advance(ofSeconds(2));
    eventually(() -> assertThat(nodes.get(1).get("k", key -> 2)).isEqualTo(2));
    eventually(() -> assertThat(nodes.get(0).get("k")).isEqualTo(2));
    assertThat(nodes.get(0).metadata("k").orElseThrow().tags()).containsExactly("t");
  }

  @Test
  void deadEternalEntriesArePurged() {
    ManualClock time = new ManualClock(Instant.now());
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    open.push(clock);
    var node = nodes(options -> options.setClock(clock)).get(0);
    node.put("dead", 1);
    node.clear();
    node.put("alive", 1);
    time.advance(Duration.ofMinutes(1));
    eventually(
        () -> assertThat(Cluster.slots(name).keySet()).containsExactlyInAnyOrder("t:", "k:salive"));
  }

  @Test
  void rangesAreSharedBetweenNodes() {
    AtomicInteger fetches = new AtomicInteger();
    RangeSource<Long, Long> source =
        range ->
            RangeChunk.of(
                range,
                Collections.nCopies(
                    (int) Domains.longs().count(range), (long) fetches.incrementAndGet()));
    List<JCacheRangeSource<Long, Long>> shared =
        nodes().stream()
            .map(node -> node.getCacheManager().<String, Serializable>getCache(name))
            .map(
                cache ->
                    JCacheRangeSource.builder(source, Domains.longs(), cache, "rows")
                        .chunkSize(10)
                        .build())
            .toList();
    shared.forEach(
        node ->
            assertThatCode(
                    () ->
                        assertThat(node.fetch(Range.closed(5L, 24L)).items())
                            .hasSize(20)
                            .containsOnly(1L))
                .doesNotThrowAnyException());
    shared.get(1).invalidate(Range.closed(12L, 12L));
    await()
        .untilAsserted(
            () ->
                assertThat(shared.get(0).fetch(Range.closed(9L, 10L)).items())
                    .containsExactly(1L, 2L));
  }

  @Test
  void closingKeepsSharedDataAndDestroyingRemovesIt() {
    var nodes = nodes();
    nodes.get(0).put("k", 1);
    nodes.get(0).getCacheManager().close();
    var later = nodes().get(0);
    assertThat(later.get("k")).isEqualTo(1);
    nodes.get(1).getCacheManager().destroyCache(name);
    eventually(() -> assertThat(later.get("k")).isNull());
    assertThat(Cluster.slots(name).get("k:sk")).isNull();
  }

  @Test
  void equalKeysOfEnumsAndMapsAreOneEntry() {
    var nodes = nodes();
    Map<Month, String> backwards = new LinkedHashMap<>();
    backwards.put(Month.MAY, "x");
    backwards.put(Month.APRIL, new String("x".toCharArray()));
    Key one = new Key(DayOfWeek.MONDAY, backwards);
    Key other = new Key(DayOfWeek.MONDAY, new EnumMap<>(Map.of(Month.APRIL, "x", Month.MAY, "x")));
    nodes.get(0).put(one, 1);
    assertThat(nodes.get(1)).extracting(Cache.Entry::getKey).containsExactly(other);
    assertThat(nodes.get(1).remove(other)).isTrue();
    eventually(() -> assertThat(nodes.get(0).get(one)).isNull());
  }

  @Test
  void classOutsideTheListFailsAtThePutAndIsAMissElsewhere() {
    var strict = nodes().get(0);
    strict.put("k", 1);
    assertThatThrownBy(() -> strict.put("k", List.of(new Secret("s"))))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("allowedClasses: [\"" + Secret.class.getName() + "\"]");
    assertThatThrownBy(() -> strict.put("k", new byte[1 << 20]))
        .hasMessageContaining("maximumPayloadBytes");
    assertThat(strict.get("k")).isEqualTo(1);
    node(
            RemoteOptions.defaults().withTier(NODES.get(1)).withAllowedClasses("dev.escapement.*"),
            options -> {})
        .put("secret", new Secret("s"));
    assertThat(strict.get("secret")).isNull();
  }

  @Test
  void withTheClusterGoneReadsMissAndWritesFailClearly() {
    var other = nodes().get(0);
    other.putAll(Map.of("counter", 1, "removed", 2));
    var node =
        node(
            RemoteOptions.defaults().withTier(Cluster.ownClient()).withTimeout(ofSeconds(1)),
            options -> {});
    PROXY.cut(Cluster.OWN_CLIENTS);
    assertThat(node.get("counter")).isNull();
    assertThat(node.get("loaded", key -> 3)).isEqualTo(3);
    assertThatThrownBy(() -> node.putIfAbsent("counter", 0))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("remote tier");
    assertThatThrownBy(() -> node.invoke("counter", INCREMENT))
        .isInstanceOf(CacheException.class)
        .hasCauseInstanceOf(TierException.class);
    assertThatThrownBy(() -> node.remove("removed")).isInstanceOf(CacheException.class);
    PROXY.heal();
    eventually(
        () ->
            assertThat(other.getAll(Set.of("counter", "removed"))).isEqualTo(Map.of("counter", 1)));
  }

  @Test
  void managerWaitsOnlyOnceForATierThatIsDown() {
    PROXY.cut(Cluster.OWN_CLIENTS);
    RemoteOptions down = RemoteOptions.defaults().withTier(Cluster.ownClient());
    CacheManager manager =
        node(down.withConnectWait(Duration.ofMillis(50)), options -> {}).getCacheManager();
    assertThat(
            manager
                .createCache(
                    "second",
                    new EscapementConfiguration<>()
                        .setRemote(down.withConnectWait(Duration.ofDays(1))))
                .get("k"))
        .isNull();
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
