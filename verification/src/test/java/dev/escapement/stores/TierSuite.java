package dev.escapement.stores;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.support.FaultProxy;
import dev.escapement.testing.WatchedStore;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What caches cost on any store: round trips, threads and idleness. */
public abstract class TierSuite {
  private static final Duration PATIENT = ofSeconds(30);
  private static final EntryOptions TAGGED =
      EntryOptions.expiringAfter(Duration.ofMinutes(5)).withTags("t");

  private final String name = UUID.randomUUID().toString();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private final AtomicInteger keys = new AtomicInteger();

  /** The most round trips that a caller may wait for, one after the other. */
  public record Limits(int put, int remoteHit, int load) {}

  /** Returns the tier, on a client that goes through {@link #proxy}. */
  protected abstract RemoteTier node();

  protected abstract FaultProxy proxy();

  protected abstract Limits limits();

  @AfterEach
  public void closeCaches() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private HybridCache hybrid(RemoteTier tier, String cacheName) {
    HybridCache cache =
        HybridCache.builder(cacheName)
            .remoteTier(tier)
            .maxStaleness(Duration.ofDays(1))
            .remoteTimeout(PATIENT)
            .connectWait(PATIENT)
            .build();
    open.push(cache);
    return cache;
  }

  private EscapementCache<String, String> jcache(RemoteTier tier) {
    CachingProvider provider = new EscapementCachingProvider();
    open.push(provider);
    RemoteOptions remote =
        RemoteOptions.defaults().withTier(tier).withTimeout(PATIENT).withConnectWait(PATIENT);
    return (EscapementCache<String, String>)
        provider
            .getCacheManager()
            .createCache(
                name + " of JCache",
                new EscapementConfiguration<String, String>()
                    .setExpireAfterWrite(Duration.ofMinutes(5))
                    .setRemote(remote));
  }

  private static Map<String, String> valuesOf(Set<String> wanted) {
    return wanted.stream().collect(Collectors.toMap(key -> key, key -> "v"));
  }

  /** A busy machine counts too many, so this tries with ever longer pauses. */
  private int assertTrips(
      String what, int most, int size, Consumer<Set<String>> before, Consumer<Set<String>> call)
      throws Exception {
    int trips = Integer.MAX_VALUE;
    for (long pause = 25; pause <= 1600 && trips > most; pause *= 2) {
      Set<String> fresh =
          Stream.generate(() -> "k" + keys.incrementAndGet())
              .limit(size)
              .collect(Collectors.toSet());
      before.accept(fresh);
      trips = proxy().roundTripsOf(() -> call.accept(fresh), ofMillis(pause));
    }
    System.out.println("Round trips of " + what + ": " + trips);
    assertThat(trips).as("round trips of %s", what).isBetween(1, most);
    return trips;
  }

  private static String only(Set<String> one) {
    return one.iterator().next();
  }

  @Test
  public void hybridCallsKeepToTheirRoundTrips() throws Exception {
    HybridCache cache = hybrid(node(), name);
    Limits most = limits();
    Consumer<Set<String>> none = fresh -> {};
    Consumer<Set<String>> stored =
        fresh ->
            cache.getAllOrCreate(
                fresh, String.class, TAGGED.withLocalTier(false), TierSuite::valuesOf);

    assertTrips("set", most.put, 1, none, one -> cache.set(only(one), String.class, "v"));
    assertTrips(
        "a set with a tag",
        most.put + 1,
        1,
        none,
        one -> cache.set(only(one), String.class, "v", TAGGED));
    assertTrips(
        "a remote hit",
        most.remoteHit,
        1,
        stored,
        one ->
            assertThat(cache.getOrCreate(only(one), String.class, TAGGED, context -> "again"))
                .isEqualTo("v"));
    // A loader that takes any time hides these two.
    assertTrips(
        "a load with a new tag",
        most.load + 2,
        1,
        none,
        one -> cache.getOrCreate(only(one), String.class, TAGGED.withTags(one), context -> "v"));
    int single =
        assertTrips(
            "a load",
            most.load,
            1,
            none,
            one -> cache.getOrCreate(only(one), String.class, TAGGED, context -> "v"));
    assertTrips(
        "a load of 100 keys",
        2 * single,
        100,
        none,
        all ->
            assertThat(cache.getAllOrCreate(all, String.class, TierSuite::valuesOf)).hasSize(100));
    assertTrips("a removal of 100 keys", most.put, 100, stored, cache::remove);
  }

  @Test
  public void jcacheCallsKeepToTheirRoundTrips() throws Exception {
    RemoteTier tier = node();
    EscapementCache<String, String> cache = jcache(tier);
    EscapementCache<String, String> other = jcache(tier);
    Limits most = limits();
    Consumer<Set<String>> none = fresh -> {};
    Consumer<Set<String>> stored = fresh -> other.getAll(fresh, TierSuite::valuesOf);

    assertTrips("put", most.put, 1, none, one -> cache.put(only(one), "v"));
    assertTrips(
        "get", most.remoteHit, 1, stored, one -> assertThat(cache.get(only(one))).isEqualTo("v"));
    assertTrips(
        "getAll", most.remoteHit, 100, stored, all -> assertThat(cache.getAll(all)).hasSize(100));
    int single =
        assertTrips("a loading get", most.load, 1, none, one -> cache.get(only(one), key -> "v"));
    assertTrips(
        "a loading getAll",
        2 * single,
        100,
        none,
        all -> assertThat(cache.getAll(all, TierSuite::valuesOf)).hasSize(100));
    // Where a put takes stages, it may wait for threads that still set the last batch's lifetimes.
    int putAll = most.put == 1 ? 1 : most.put + 2;
    assertTrips("putAll", putAll, 100, none, all -> cache.putAll(valuesOf(all)));
    assertTrips("removeAll", most.put, 100, stored, cache::removeAll);
    cache.getCacheManager().enableStatistics(cache.getName(), true);
    assertTrips("a counted removeAll", most.put + most.remoteHit, 100, stored, cache::removeAll);
  }

  private EscapementCacheManager manager(RemoteTier tier, int caches) {
    EscapementCacheManager manager = EscapementCacheManager.builder().build();
    open.push(manager);
    RemoteOptions remote =
        RemoteOptions.defaults().withTier(tier).withTimeout(PATIENT).withConnectWait(PATIENT);
    for (int index = 0; index < caches; index++) {
      manager.createCache(name + index, new EscapementConfiguration<>().setRemote(remote));
    }
    return manager;
  }

  @Test
  public void anEntryGoesOnEveryNodeWithTheEntryAndTheRowThatItWasMadeFrom() {
    EscapementCacheManager reader = manager(node(), 2);
    EscapementCacheManager writer = manager(node(), 2);
    EscapementCache<String, String> products = reader.getOrCreateCache(name + 0);
    EscapementCache<String, String> pages = reader.getOrCreateCache(name + 1);
    EscapementCache<String, String> writersPages = writer.getOrCreateCache(name + 1);
    DatabaseTracker database = reader.unwrap(DatabaseTracker.class);
    DatabaseTracker.Change commit = writer.unwrap(DatabaseTracker.class).newChange();
    List<Runnable> changes =
        List.of(
            () -> writer.getOrCreateCache(name + 0).remove("p"),
            () -> {
              commit.writeRow(name, "1");
              assertThat(commit.afterCommit()).isNull();
            });
    for (Runnable change : changes) {
      await()
          .untilAsserted(
              () -> {
                pages.get(
                    "page",
                    page ->
                        products.get(
                            "p",
                            key -> {
                              database.currentLoad().readRow(name, "1");
                              return "v";
                            }));
                assertThat(writersPages.get("page")).isEqualTo("v");
              });
      change.run();
      assertThat(writersPages.get("page")).isNull();
      await().untilAsserted(() -> assertThat(pages.get("page")).isNull());
    }
  }

  @Test
  public void aCommitTakesOneCallBeforeAndOneAfterForAllCaches() throws Exception {
    DatabaseTracker.Change change = manager(node(), 5).unwrap(DatabaseTracker.class).newChange();
    Consumer<Set<String>> write =
        rows -> {
          change.discard();
          rows.forEach(row -> change.writeRow(name, row));
        };
    // A store that is not atomic takes the first record before the removal.
    assertTrips(
        "the call before a commit",
        limits().put,
        50,
        write,
        rows -> assertThat(change.beforeCommit()).isNull());
    assertTrips(
        "the call after a commit",
        1,
        50,
        write.andThen(rows -> change.beforeCommit()),
        rows -> assertThat(change.afterCommit()).isNull());
  }

  /**
   * Leaves out those of a server in this JVM, and those that Hazelcast's client starts as it likes.
   */
  private static List<String> threads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(
            thread -> Stream.of("hz.", "fault-proxy", "awaitility").noneMatch(thread::startsWith))
        .toList();
  }

  @Test
  public void twoHundredIdleCachesNeedNoMoreThreadsThanTwoAndMakeNoCalls() throws Exception {
    AtomicInteger calls = new AtomicInteger();
    RemoteTier tier = WatchedStore.watching(node(), kind -> calls.incrementAndGet());
    int withTwo = 0;
    for (int count = 1; count <= 200; count++) {
      HybridCache cache = hybrid(tier, name + count);
      cache.getOrCreate("k", String.class, context -> "v");
      withTwo = count == 2 ? threads().size() : withTwo;
    }
    int most = withTwo;
    // Threads for blocking calls end after five idle seconds.
    await()
        .atMost(PATIENT)
        .untilAsserted(() -> assertThat(threads()).hasSizeLessThanOrEqualTo(most));
    await().atMost(PATIENT).pollInterval(ofMillis(1500)).until(() -> calls.getAndSet(0) == 0);
    System.out.println("Threads with 2 caches: " + most + ", and with 200: " + threads().size());
  }
}
