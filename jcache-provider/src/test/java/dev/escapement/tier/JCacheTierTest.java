package dev.escapement.tier;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.together;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.OnMemoryTier;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.Month;
import java.util.Collection;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.integration.CacheWriter;
import javax.cache.processor.EntryProcessor;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two nodes of one JCache cache. */
class JCacheTierTest extends OnMemoryTier {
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

  record Key(DayOfWeek day, Map<Month, String> parts) implements Serializable {}

  record Secret(String text) implements Serializable {}

  JCacheTierTest(boolean atomic) {
    super(atomic);
  }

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
    return tiers.stream()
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

  @Test
  void memoryBoundsTheLocalCopiesAndTheCurveIsTheirs() {
    EscapementCache<Object, Object> cache =
        node(
            RemoteOptions.defaults().withTier(tiers.get(0)),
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
  void processorsThatRaceToCreateAnEntryLoseNoIncrement() {
    var nodes = nodes();
    List<List<Integer>> seen =
        together(
            4,
            thread ->
                IntStream.range(0, 150)
                    .mapToObj(key -> nodes.get(thread % 2).invoke("n" + key, INCREMENT))
                    .toList());
    for (int key = 0; key < 150; key++) {
      int at = key;
      assertThat(seen.stream().map(counts -> counts.get(at))).containsExactlyInAnyOrder(1, 2, 3, 4);
    }
  }

  @Test
  void aDeferredValueIsOutdatedByAnotherNodeWhateverItsKey() {
    var nodes = nodes();
    for (Object key : List.of("plain", List.of(1, "made of parts"))) {
      try (var waiting = nodes.get(0).beginLoad(key).defer("old", EntryOptions.defaults())) {
        eventually(() -> assertThat(waiting.value()).isEqualTo("old"));
        nodes.get(1).remove(key);
        eventually(() -> assertThat(waiting.value()).isNull());
      }
    }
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
        tiers.stream()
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
    tiers.forEach(MemoryTier::hang);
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
  void closingKeepsSharedDataAndDestroyingRemovesIt() {
    var nodes = nodes();
    nodes.get(0).put("k", 1);
    nodes.get(0).getCacheManager().close();
    var later = nodes().get(0);
    assertThat(later.get("k")).isEqualTo(1);
    nodes.get(1).getCacheManager().destroyCache(name);
    eventually(() -> assertThat(later.get("k")).isNull());
    assertThat(slots().get("k:sk")).isNull();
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
    assertThat(strict.get("k")).isNull();
    node(
            RemoteOptions.defaults().withTier(tiers.get(1)).withAllowedClasses("dev.escapement.*"),
            options -> {})
        .put("secret", new Secret("s"));
    assertThat(strict.get("secret")).isNull();
  }

  @Test
  void withTheClusterGoneReadsMissAndWritesFailClearly() {
    var other = nodes().get(0);
    other.putAll(Map.of("counter", 1, "removed", 2));
    var node =
        node(RemoteOptions.defaults().withTier(faulty).withTimeout(ofSeconds(1)), options -> {});
    faulty.cut();
    assertThat(node.get("counter")).isNull();
    assertThat(node.get("loaded", key -> 3)).isEqualTo(3);
    assertThatThrownBy(() -> node.putIfAbsent("counter", 0))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("remote tier");
    assertThatThrownBy(() -> node.invoke("counter", INCREMENT))
        .isInstanceOf(CacheException.class)
        .hasCauseInstanceOf(TierException.class);
    assertThatThrownBy(() -> node.remove("removed")).isInstanceOf(CacheException.class);
    faulty.heal();
    eventually(
        () ->
            assertThat(other.getAll(Set.of("counter", "removed"))).isEqualTo(Map.of("counter", 1)));
  }

  @Test
  void managerWaitsOnlyOnceForATierThatIsDown() {
    faulty.cut();
    RemoteOptions down = RemoteOptions.defaults().withTier(faulty);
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
}
