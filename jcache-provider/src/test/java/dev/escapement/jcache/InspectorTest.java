package dev.escapement.jcache;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.within;

import dev.escapement.CacheInspector;
import dev.escapement.CacheInspector.CacheFacts;
import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.RankedKey;
import dev.escapement.CacheInspector.Removal;
import dev.escapement.CallerContext;
import dev.escapement.EntryOptions;
import dev.escapement.cache.Escapement;
import dev.escapement.cache.LoadingCache;
import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.core.DatabaseTracker;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.integration.CacheWriter;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class InspectorTest {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("brand:7");

  private final ManualClock time = new ManualClock();
  private String tenant;

  @AutoClose
  private final EscapementCacheManager manager =
      EscapementCacheManager.builder()
          .clock(time)
          .overrides(Map.of("escapement.defaults.statistics", "true"))
          .callerContext(
              new CallerContext() {
                @Override
                public String tenant() {
                  return tenant;
                }
              })
          .build();

  private final CacheInspector inspector = manager.inspector();
  private final EscapementCache<Object, String> products = manager.getOrCreateCache("products");

  record Sku(int number, String colour) implements Serializable {}

  private KeyFacts sole(String cache, Object key) {
    List<KeyFacts> found = inspector.lookUp(cache, key);
    assertThat(found).hasSize(1);
    return found.get(0);
  }

  private CacheFacts facts(String cache) {
    return inspector.caches().stream().filter(one -> one.name().equals(cache)).findAny().get();
  }

  private String taking(long millis) {
    time.advance(ofMillis(millis));
    return "value";
  }

  private EscapementCache<Integer, String> bounded(long size) {
    manager.createCache("bounded", new EscapementConfiguration<>().setMaximumSize(size));
    return manager.getOrCreateCache("bounded");
  }

  @Test
  void entryShowsItsFactsAndIsNotUsedByThat() {
    products.get(42L, TAGGED.withExpiry(ofSeconds(60)), key -> taking(30).repeat(200));
    time.advance(ofSeconds(10));

    KeyFacts facts = sole("products", "42");
    assertThat(facts.places()).containsExactly("heap");
    assertThat(facts.ageSeconds()).isCloseTo(10, within(0.1));
    assertThat(facts.secondsLeft()).isCloseTo(50, within(0.1));
    assertThat(facts.loadSeconds()).isCloseTo(0.03, within(0.001));
    assertThat(facts.bytes()).isBetween(1000L, 1200L);
    assertThat(facts.tags()).containsExactly("brand:7");
    assertThat(facts.lastRemoval()).isNull();
    assertThat(sole("products", 42L)).isEqualTo(facts);
    assertThat(inspector.lookUp("products", "43")).isEmpty();
    assertThat(products.statistics().hits()).isZero();
    assertThat(products.statistics().misses()).isOne();
  }

  @Test
  void eachWayOfLeavingIsRememberedAndExplainsTheNextMiss() {
    products.put("cleared", "value");
    products.clear();
    products.put("removed", "value");
    products.put("tagged", "value", TAGGED);
    products.put("expired", "value", EntryOptions.expiringAfter(ofSeconds(1)));
    products.remove("removed");
    time.advance(ofSeconds(5));
    manager.removeTag("brand:7");

    assertThat(sole("products", "cleared").lastRemoval())
        .isEqualTo(new Removal(Cause.CLEARED, null, null, 5));
    assertThat(sole("products", "removed").lastRemoval())
        .isEqualTo(new Removal(Cause.KEY, null, null, 5));
    assertThat(sole("products", "tagged").lastRemoval())
        .isEqualTo(new Removal(Cause.TAG, "brand:7", null, 0));
    assertThat(sole("products", "expired").lastRemoval().cause()).isEqualTo(Cause.EXPIRED);
    assertThat(sole("products", "expired").places()).isEmpty();

    products.get("tagged");
    products.get("tagged", key -> "again");
    products.getAll(Set.of("cleared", "removed", "expired", "new"));
    assertThat(sole("products", "tagged").lastRemoval().name()).isEqualTo("brand:7");
    assertThat(facts("products").misses())
        .containsExactly(
            entry(Cause.TAG, 2L),
            entry(Cause.KEY, 1L),
            entry(Cause.CLEARED, 1L),
            entry(Cause.EXPIRED, 1L),
            entry(Cause.NOT_SEEN, 1L));
  }

  @Test
  void rowOrEntryThatOutdatedAValueIsNamed() {
    DatabaseTracker database = manager.unwrap(DatabaseTracker.class);
    EscapementCache<String, String> pages = manager.getOrCreateCache("pages");
    Runnable read =
        () ->
            pages.get(
                "home",
                page ->
                    products.get(
                        7L,
                        TAGGED,
                        key -> {
                          database.currentLoad().readRow("product", "7");
                          return "value";
                        }));
    read.run();
    assertThat(sole("pages", "home").dependencies())
        .containsExactly("cache products: 7", "table product: 7", "tag: brand:7");

    DatabaseTracker.Change change = database.newChange();
    change.writeRow("product", "7");
    assertThat(change.afterCommit()).isNull();
    assertThat(sole("pages", "home").lastRemoval())
        .isEqualTo(new Removal(Cause.DATABASE, "table product: 7", null, 0));

    read.run();
    assertThat(inspector.removeKey("products", "7")).isTrue();
    assertThat(sole("pages", "home").lastRemoval())
        .isEqualTo(new Removal(Cause.DEPENDENCY, "cache products: 7", null, 0));

    read.run();
    inspector.removeTag("brand:7");
    assertThat(sole("pages", "home").lastRemoval())
        .isEqualTo(new Removal(Cause.TAG, "brand:7", null, 0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Sku[number=7, colour=red]", "number=7,colour=red", "7, red"})
  void compositeKeyIsFoundByItsTextAlsoAfterItHasLeft(String text) {
    products.put(new Sku(7, "red"), "value");
    products.put(new Sku(7, "blue"), "value");
    assertThat(sole("products", text).key()).isEqualTo("Sku[number=7, colour=red]");
    assertThat(inspector.removeKey("products", text)).isTrue();
    assertThat(inspector.removeKey("products", text)).isFalse();
    assertThat(sole("products", text).lastRemoval().cause()).isEqualTo(Cause.KEY);
    assertThat(products).extracting(Cache.Entry::getKey).containsExactly(new Sku(7, "blue"));
  }

  @Test
  void entryBelowTheHeapIsFoundWhereItLies(@TempDir Path folder) {
    var cache =
        Escapement.newBuilder()
            .manager(manager, "deep")
            .recordStats()
            .maximumSize(10)
            .offHeap(128 << 10)
            .disk(folder, 4 << 20)
            .<Sku, String>build();
    try {
      IntStream.range(0, 1000)
          .forEach(key -> cache.get(new Sku(key, "red"), TAGGED, sku -> "v".repeat(500)));
      assertThat(facts("deep").entries()).isEqualTo(1000);
      assertThat(facts("deep").bytesBelowHeap()).isGreaterThan(500_000);
      assertThat(sole("deep", "999, red").places()).containsExactly("heap", "off-heap", "disk");
      assertThat(sole("deep", "980, red").places()).containsExactly("off-heap", "disk");
      assertThat(sole("deep", "100, red").places()).containsExactly("disk");
      KeyFacts again = sole("deep", "100, red");
      assertThat(again.places()).containsExactly("disk");
      assertThat(again.tags()).containsExactly("brand:7");
      assertThat(again.bytes()).isBetween(500L, 800L);
      assertThat(again.lastRemoval()).isNull();

      inspector.removeTag("brand:7");
      assertThat(sole("deep", new Sku(100, "red")).lastRemoval())
          .isEqualTo(new Removal(Cause.TAG, "brand:7", null, 0));
    } finally {
      cache.close();
    }
  }

  @Test
  void keysThatPrintAlikeAreAllFoundAndRemoved() {
    List.of(7, 7L, "7", "07").forEach(key -> products.put(key, "value"));
    assertThat(inspector.lookUp("products", "7")).hasSize(3);
    inspector.removeKey("products", "7");
    assertThat(products).extracting(Cache.Entry::getKey).containsExactly("07");
  }

  @Test
  void removalDeletesNothingFromTheSource() {
    List<Object> deleted = new ArrayList<>();
    CacheWriter<Long, String> writer =
        new CacheWriter<>() {
          @Override
          public void write(Cache.Entry<? extends Long, ? extends String> entry) {}

          @Override
          public void writeAll(Collection<Cache.Entry<? extends Long, ? extends String>> all) {}

          @Override
          public void delete(Object key) {
            deleted.add(key);
          }

          @Override
          public void deleteAll(Collection<?> keys) {
            deleted.addAll(keys);
          }
        };
    EscapementConfiguration<Long, String> options = new EscapementConfiguration<>();
    options
        .setTypes(Long.class, String.class)
        .setWriteThrough(true)
        .setCacheWriterFactory(() -> writer);
    Cache<Long, String> orders = manager.createCache("orders", options);
    orders.put(1L, "value");
    assertThat(inspector.removeKey("orders", "1")).isTrue();
    assertThat(inspector.removeKey("orders", "no number")).isFalse();
    assertThat(orders.get(1L)).isNull();
    assertThat(deleted).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.8, 1.0})
  void nineOfTheTenHottestKeysOfAZipfLoadAreFound(double skew) {
    double[] upTo = new double[50_000];
    for (int rank = 0; rank < upTo.length; rank++) {
      upTo[rank] = (rank == 0 ? 0 : upTo[rank - 1]) + Math.pow(rank + 1, -skew);
    }
    LoadingCache<Integer, String> cache =
        Escapement.newBuilder().manager(manager, "zipf").recordStats().build(key -> "value");
    Random random = new Random(1);
    int[] reads = new int[upTo.length];
    for (int read = 0; read < 3_000_000; read++) {
      int rank = ~Arrays.binarySearch(upTo, random.nextDouble() * upTo[upTo.length - 1]);
      reads[rank]++;
      cache.get(rank);
    }
    List<RankedKey> hottest = inspector.hottestKeys("zipf");
    assertThat(hottest).hasSize(10);
    assertThat(hottest).filteredOn(one -> Integer.parseInt(one.key()) < 10).hasSizeGreaterThan(8);
    assertThat(hottest.get(0).share()).isCloseTo(reads[0] / 3e6, within(0.01));
  }

  @Test
  void rankingsShowThePresent() {
    IntStream.range(0, 200).forEach(key -> products.get(key, missed -> taking(key == 9 ? 400 : 2)));
    IntStream.range(0, 50_000).forEach(read -> products.get(1));
    assertThat(inspector.costliestKeys("products").get(0).key()).isEqualTo("9");
    assertThat(inspector.costliestKeys("products").get(0).share()).isCloseTo(0.5, within(0.01));

    time.advance(Duration.ofMinutes(10));
    IntStream.range(0, 5000).forEach(read -> products.get(2));
    assertThat(inspector.hottestKeys("products").get(0).key()).isEqualTo("2");
  }

  @Test
  void causesOfMissesAreEstimatedBeyondTheRememberedRemovals() {
    EscapementCache<Integer, String> cache = bounded(1000);
    IntStream.range(0, 60_000).forEach(key -> cache.put(key, "value"));
    IntStream.range(0, 80_000).forEach(cache::get);
    assertThat(facts("bounded").misses().get(Cause.EVICTED)).isCloseTo(59_000, within(6000L));
    assertThat(facts("bounded").misses().get(Cause.NOT_SEEN)).isCloseTo(20_000, within(6000L));
    assertThat(facts("bounded").departures()).containsExactly(entry(Cause.EVICTED, 59_000L));
  }

  @Test
  void evictionsDoNotPushAnInvalidationOutOfMemory() {
    EscapementCache<Integer, String> cache = bounded(10);
    cache.put(-1, "value", TAGGED);
    cache.removeTag("brand:7");
    IntStream.range(0, 20_000).forEach(key -> cache.put(key, "value"));
    assertThat(sole("bounded", "-1").lastRemoval().name()).isEqualTo("brand:7");
  }

  @Test
  void cachesAreOrderedByTheLoadTimeThatTheySave() {
    EscapementCache<Integer, String> slow = bounded(10);
    IntStream.range(0, 11).forEach(read -> slow.get(1, key -> taking(100)));
    IntStream.range(0, 101).forEach(read -> products.get(1, key -> taking(1)));
    assertThat(inspector.caches())
        .extracting(CacheFacts::name)
        .containsExactly("bounded", "products");
    assertThat(facts("bounded").savedSeconds()).isCloseTo(1, within(0.01));
  }

  @Test
  void tenantsKeysAreShownOnlyToWhoAsksForThatTenant() {
    try (HybridCache cache = HybridCache.builder("carts").manager(manager).build()) {
      for (String each : List.of("acme", "zenith")) {
        tenant = each;
        for (int read = 0; read < 3000; read++) {
          cache.getOrCreate("cart", String.class, TAGGED, context -> "value");
          cache.getOrCreate(each + "'s", String.class, context -> "value");
        }
      }
      assertThat(inspector.hottestKeys("carts")).isEmpty();
      assertThat(inspector.lookUp("carts", "cart")).isEmpty();
      assertThat(inspector.lookUp("carts", CallerContext.tagOf("acme", "cart"))).isEmpty();
      assertThat(inspector.removeKey("carts", "cart")).isFalse();

      CacheInspector acme = inspector.forTenant("acme");
      assertThat(acme.hottestKeys("carts"))
          .extracting(RankedKey::key)
          .containsExactlyInAnyOrder("cart", "acme's");
      assertThat(acme.lookUp("carts", "zenith's")).isEmpty();
      assertThat(acme.lookUp("carts", "cart").get(0).tags()).containsExactly("brand:7");
      acme.removeTag("brand:7");
      assertThat(acme.lookUp("carts", "cart").get(0).lastRemoval().name()).isEqualTo("brand:7");
      assertThat(inspector.forTenant("zenith").removeKey("carts", "cart")).isTrue();

      CacheInspector all = inspector.forTenant(CacheInspector.ALL_TENANTS);
      assertThat(all.hottestKeys("carts")).extracting(RankedKey::tenant).contains("acme", "zenith");
      assertThatThrownBy(() -> all.removeTag("brand:7")).hasMessageContaining("needs one tenant");
    }
  }

  @Test
  void tenantsEntryNamesTheKeyThatItWasMadeFrom() {
    try (HybridCache cache = HybridCache.builder("carts").manager(manager).build()) {
      tenant = "acme";
      String longKey = "k".repeat(200);
      cache.getOrCreate(
          "page", String.class, page -> cache.getOrCreate(longKey, String.class, cart -> "value"));
      assertThat(inspector.forTenant("acme").lookUp("carts", "page").get(0).dependencies())
          .containsExactly("cache carts: " + longKey);
    }
  }

  @Test
  void compositeKeysThatShareAHashAreAllNamed() {
    products.put(List.of(2, 0), "other");
    products.get("page", page -> products.get(List.of(1, 31), pair -> "value"));
    assertThat(sole("products", "page").dependencies())
        .containsExactly("cache products: [1, 31] or [2, 0]");
  }

  @Test
  void loadThatTheCurveHasMissedStillSavesTime() {
    var cache =
        Escapement.newBuilder()
            .maximumSize(10)
            .hitRateCurve()
            .ticker(time::now)
            .recordStats()
            .manager(manager, "curved")
            .<Integer, String>build(key -> taking(100));
    cache.refresh(1).join();
    IntStream.range(0, 10).forEach(read -> cache.get(1));
    assertThat(facts("curved").savedSeconds()).isCloseTo(1, within(0.01));
  }

  @Test
  void unknownCacheAndClosedManagerAreRefused() {
    assertThatThrownBy(() -> inspector.lookUp("prodcuts", "1"))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessage("This node has no cache named prodcuts");
    manager.close();
    assertThatThrownBy(inspector::caches).isInstanceOf(IllegalStateException.class);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void jmxAndTheReportHaveKeysOnlyIfThatIsSwitchedOn(boolean on) throws Exception {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    ObjectName pattern = new ObjectName("dev.escapement:type=CacheInspector,*");
    assertThat(server.queryNames(pattern, null)).isEmpty();
    Map<String, String> options =
        Map.of(
            "escapement.defaults.statistics",
            "true",
            "escapement.inspection.jmx",
            "true",
            "escapement.inspection.show-keys",
            "" + on,
            "escapement.inspection.allow-removals",
            "" + on);
    try (EscapementCacheManager own = EscapementCacheManager.builder().overrides(options).build()) {
      EscapementCache<String, String> cache = own.getOrCreateCache("users");
      IntStream.range(0, 5000).forEach(read -> cache.get("alice", key -> "secret"));
      CacheInspector.Bean bean =
          JMX.newMXBeanProxy(
              server,
              server.queryNames(pattern, null).iterator().next(),
              CacheInspector.Bean.class);
      assertThat(bean.getCaches()).isEqualTo(own.inspector().caches());
      assertThat(own.report().contains("alice")).isEqualTo(on);
      assertThat(own.report()).doesNotContain("secret");
      if (on) {
        assertThat(bean.hottestKeys("users", "").get(0).key()).isEqualTo("alice");
        assertThat(bean.removeKey("users", "alice", "")).isTrue();
        assertThat(bean.lookUp("users", "alice", "").get(0).lastRemoval().cause())
            .isEqualTo(Cause.KEY);
      } else {
        assertThatThrownBy(() -> bean.lookUp("users", "alice", ""))
            .hasMessageContaining("showKeys");
        assertThatThrownBy(() -> bean.removeKey("users", "alice", ""))
            .hasMessageContaining("allowRemovals");
        assertThat(cache.containsKey("alice")).isTrue();
      }
    }
    assertThat(server.queryNames(pattern, null)).isEmpty();
  }
}
