package dev.escapement.cache;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.race;
import static dev.escapement.testing.Threads.start;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads.Call;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What only a builder's cache has. The contract of all fronts has the rest. */
class BuilderTest {
  private final AtomicLong nanos = new AtomicLong(-5);
  private final Escapement<Object, Object> builder = Escapement.newBuilder().ticker(nanos::get);

  private void advance(Duration time) {
    nanos.addAndGet(time.toNanos());
  }

  @Test
  void valuesAreKeptByReference() {
    Cache<String, AtomicInteger> counts = builder.maximumSize(10).build();
    counts.get("k", key -> new AtomicInteger()).incrementAndGet();
    assertThat(counts.get("k", key -> new AtomicInteger()).incrementAndGet()).isEqualTo(2);
  }

  @Test
  void aLoadersExceptionArrivesAsItIsUnlessItIsChecked() {
    RuntimeException unchecked = new UnsupportedOperationException();
    IOException checked = new IOException();
    LoadingCache<Exception, String> cache =
        builder.build(
            failure -> {
              throw failure;
            });
    assertThatThrownBy(() -> cache.get(unchecked)).isSameAs(unchecked);
    assertThatThrownBy(() -> cache.getAll(List.of(unchecked))).isSameAs(unchecked);
    assertThatThrownBy(() -> cache.get(checked))
        .isInstanceOf(CompletionException.class)
        .cause()
        .isSameAs(checked);
    assertThatThrownBy(cache.refresh(checked)::get).cause().isSameAs(checked);
    assertThatThrownBy(() -> cache.get(new InterruptedException()))
        .hasCauseInstanceOf(InterruptedException.class);
    assertThat(Thread.interrupted()).isTrue();
  }

  @Test
  void nullIsReturnedAndNotStored() {
    LoadingCache<Integer, String> cache = builder.build(key -> key == 0 ? null : "v");
    assertThat(cache.get(0)).isNull();
    assertThat(cache.getAll(List.of(2, 0, 1)).keySet()).containsExactly(2, 1);
    assertThat(cache.getAllPresent(List.of(0, 1, 3))).containsOnlyKeys(1);
    assertThat(cache.estimatedSize()).isEqualTo(2);
  }

  @Test
  void withoutABulkLoaderKeysMayDependOnEachOther() {
    AtomicReference<LoadingCache<Integer, Long>> self = new AtomicReference<>();
    self.set(builder.build(n -> n < 2 ? (long) n : self.get().get(n - 1) + self.get().get(n - 2)));
    assertThat(self.get().getAll(List.of(50, 49)).values())
        .containsExactly(12586269025L, 7778742049L);
  }

  @Test
  void aLoadersOwnBulkLoadAndReloadAreUsed() {
    LoadingCache<Integer, String> cache =
        builder
            .refreshAfterWrite(1, TimeUnit.MINUTES)
            .executor(Runnable::run)
            .build(
                new CacheLoader<Integer, String>() {
                  @Override
                  public String load(Integer key) {
                    return "one";
                  }

                  @Override
                  public Map<Integer, String> loadAll(Set<? extends Integer> keys) {
                    return keys.stream()
                        .collect(Collectors.toMap(key -> key, key -> "of " + keys.size()));
                  }

                  @Override
                  public String reload(Integer key, String old) {
                    return key == 3 ? null : old + "+";
                  }
                });
    assertThat(cache.get(1)).isEqualTo("one");
    assertThat(cache.getAll(List.of(1, 2, 3)).values()).containsExactly("one", "of 2", "of 2");
    assertThat(cache.refresh(1)).isCompletedWithValue("one+");
    assertThat(cache.refreshAll(List.of(3, 4)).join()).containsExactly(Map.entry(4, "one"));
    assertThat(cache.asMap()).doesNotContainKey(3);
    advance(ofMinutes(1));
    cache.get(2, key -> "not the cache's loader");
    assertThat(cache.getIfPresent(2)).isEqualTo("of 2+");
  }

  @Test
  void aRefreshNeverSettlesForALoadThatBeganBeforeIt() {
    Pause pause = new Pause();
    AtomicInteger row = new AtomicInteger();
    LoadingCache<String, Integer> cache = builder.build(key -> pause.then(row.get()));
    Call<Integer> load = start(() -> cache.get("k"));
    pause.awaitArrival();
    row.set(1);
    CompletableFuture<Integer> refresh = cache.refresh("k");
    pause.release();
    assertThat(List.of(load.join(), refresh.join(), cache.get("k"))).containsExactly(0, 1, 1);
  }

  @Test
  void lifetimesComeFromValues() {
    Cache<String, Integer> creating =
        builder
            .expireAfter(Expiry.creating((String key, Integer seconds) -> ofSeconds(seconds)))
            .build();
    Cache<String, Integer> writing =
        Escapement.newBuilder()
            .ticker(nanos::get)
            .expireAfter(Expiry.writing((String key, Integer seconds) -> ofSeconds(seconds)))
            .build();
    Cache<String, Integer> accessing =
        Escapement.newBuilder()
            .ticker(nanos::get)
            .expireAfter(Expiry.accessing((String key, Integer seconds) -> ofSeconds(seconds)))
            .build();
    List<Cache<String, Integer>> all = List.of(creating, writing, accessing);
    all.forEach(cache -> cache.put("k", 10));
    advance(ofSeconds(9));
    all.forEach(cache -> cache.put("k", 20));
    advance(ofSeconds(19));
    assertThat(all.stream().map(cache -> cache.getIfPresent("k"))).containsExactly(null, 20, 20);
    advance(ofSeconds(1));
    assertThat(all.stream().map(cache -> cache.getIfPresent("k"))).containsExactly(null, null, 20);
    assertThat(creating.get("past", key -> -1)).isEqualTo(-1);
    assertThat(creating.estimatedSize()).isZero();
  }

  @Test
  void listenersHearTheirCauses() {
    List<String> evicted = new ArrayList<>();
    List<String> removed = new ArrayList<>();
    Queue<Runnable> executor = new ArrayDeque<>();
    Cache<String, Integer> cache =
        builder
            .maximumSize(1)
            .expireAfterWrite(1, TimeUnit.MINUTES)
            .recordStats()
            .executor(executor::add)
            .evictionListener((key, value, cause) -> evicted.add(key + " " + cause))
            .removalListener((key, value, cause) -> removed.add(key + " " + cause))
            .build();
    cache.put("a", 1);
    cache.put("b", 2);
    advance(ofMinutes(1));
    cache.cleanUp();
    cache.put("c", 3);
    cache.invalidateAll();
    assertThat(evicted).containsExactly("a " + RemovalCause.SIZE, "b EXPIRED");
    assertThat(removed).isEmpty();
    executor.forEach(Runnable::run);
    assertThat(removed).containsExactly("a EVICTED", "b EXPIRED", "c " + RemovalCause.EXPLICIT);
    assertThat(cache.stats().evictionCount()).isEqualTo(2);
  }

  @Test
  void theMapsChangesAreAtomicAlsoBesideLoads() {
    Cache<Integer, Integer> counts = builder.build();
    race(
        4,
        thread -> {
          for (int key = 0; key < 2000; key++) {
            counts.get(key, absent -> 0);
            counts.asMap().merge(key, 1, Integer::sum);
          }
        });
    assertThat(counts.asMap().values()).hasSize(2000).containsOnly(4);
  }

  @Test
  void theMapsUpdatesKeepLifetimeAndTags() {
    Cache<String, Integer> cache = builder.build();
    EntryOptions options = EntryOptions.expiringAfter(ofMinutes(1)).withTags("t");
    List.of("merged", "replaced", "put").forEach(key -> cache.put(key, 1, options));
    EntryMetadata before = cache.metadata("merged").orElseThrow();
    advance(ofSeconds(30));
    cache.asMap().merge("merged", 1, Integer::sum);
    cache.asMap().replace("replaced", 1, 2);
    cache.asMap().put("put", 2);
    assertThat(Stream.of("merged", "replaced").map(key -> cache.metadata(key).orElseThrow()))
        .allSatisfy(
            after -> {
              assertThat(after.tags()).containsExactly("t");
              assertThat(after.expiry()).isEqualTo(before.expiry());
            });
    advance(ofSeconds(30));
    assertThat(cache.asMap()).containsOnlyKeys("put");
  }

  @Test
  void anAsyncCacheShowsLoadsInFlightAndTakesFutures() {
    AsyncCache<String, String> cache = builder.buildAsync();
    assertThat(cache.getIfPresent("k")).isNull();
    cache.put("k", completedFuture("old"));
    CompletableFuture<String> later = new CompletableFuture<>();
    cache.put("k", later);
    CompletableFuture<String> joined = cache.getIfPresent("k");
    assertThat(joined).isNotDone();
    later.complete("new");
    assertThat(joined.join()).isEqualTo("new");
    assertThat(cache.synchronous().getIfPresent("k")).isEqualTo("new");
    assertThat(cache.get("j", key -> Thread.currentThread().getName()).join())
        .startsWith("escapement");
  }

  @Test
  void anAsyncLoaderServesBothViews() {
    AsyncLoadingCache<Integer, String> cache =
        builder.buildAsync(
            (key, executor) -> CompletableFuture.supplyAsync(() -> "v" + 10 / key, executor));
    assertThat(cache.getAll(List.of(5, 2)).join().values()).containsExactly("v2", "v5");
    assertThat(cache.synchronous().get(1)).isEqualTo("v10");
    assertThatThrownBy(() -> cache.synchronous().get(0)).isInstanceOf(ArithmeticException.class);
  }

  @Test
  void mistakesAreRefused() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Escapement.newBuilder().maximumSize(1).maximumSize(2))
        .withMessage("maximumSize is set already");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.maximumSize(-1))
        .withMessage("maximumSize must not be negative, but was -1");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Escapement.newBuilder().maximumWeight(1).build())
        .withMessageContaining("needs a weigher");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                builder
                    .expireAfterWrite(ofMinutes(1))
                    .expireAfter(Expiry.creating((key, value) -> ofMinutes(1)))
                    .build())
        .withMessageContaining("exclude");
  }

  @Test
  void aCacheNeedsNoOtherJar() throws Exception {
    URL[] ownClasses =
        Stream.of(Escapement.class, Program.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new);
    try (URLClassLoader bare =
        new URLClassLoader(ownClasses, ClassLoader.getPlatformClassLoader())) {
      assertThatThrownBy(() -> bare.loadClass("org.yaml.snakeyaml.Yaml"))
          .isInstanceOf(ClassNotFoundException.class);
      assertThat(
              ((Callable<?>) bare.loadClass(Program.class.getName()).getConstructor().newInstance())
                  .call())
          .isEqualTo(4);
    }
  }

  public static final class Program implements Callable<Integer> {
    @Override
    public Integer call() {
      LoadingCache<Integer, Integer> cache =
          Escapement.newBuilder()
              .maximumSize(10)
              .expireAfterWrite(ofMinutes(1))
              .recordStats()
              .build(key -> key);
      cache.put(1, 2);
      return cache.asMap().merge(1, cache.getAll(List.of(1, 2)).get(2), Integer::sum);
    }
  }

  @Test
  void aCacheThatIsDroppedIsCollectedWithWhatItHolds() {
    MemoryTier tier = new MemoryTier(true);
    List<WeakReference<?>> dropped =
        Stream.of(
                Escapement.newBuilder().expireAfterWrite(Duration.ofHours(1)),
                Escapement.newBuilder().maximumMemory(1_000_000).hitRateCurve(),
                Escapement.newBuilder().remote("dropped", RemoteOptions.defaults().withTier(tier)))
            .<WeakReference<?>>map(BuilderTest::useAndDrop)
            .toList();
    eventually(
        () -> {
          System.gc();
          assertThat(dropped).allMatch(reference -> reference.refersTo(null));
          assertThat(tier.openStores()).isZero();
        });
  }

  /** The cache's loader and listener refer to it, as a field's do through their owner. */
  private static WeakReference<?> useAndDrop(Escapement<Object, Object> builder) {
    AtomicReference<LoadingCache<Integer, String>> owner = new AtomicReference<>();
    owner.set(
        builder
            .removalListener((key, value, cause) -> assertThat(owner.get()).isNotNull())
            .build(key -> key == 0 ? "v" : owner.get().get(0)));
    assertThat(owner.get().get(1)).isEqualTo("v");
    return new WeakReference<>(owner);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRefreshKeepsTheEntrysTagsAndLifetime(boolean remote) {
    if (remote) {
      builder.remote("c", RemoteOptions.defaults().withTier(new MemoryTier(true)));
    }
    AtomicInteger version = new AtomicInteger();
    LoadingCache<String, Integer> cache =
        builder.tagger((key, value) -> Set.of("v" + value)).build(key -> version.incrementAndGet());
    cache.put("k", 0, EntryOptions.expiringAfter(ofSeconds(10)).withTags("t"));
    advance(ofSeconds(6));
    assertThat(cache.refresh("k").join()).isEqualTo(1);
    EntryMetadata entry = cache.metadata("k").orElseThrow();
    assertThat(entry.tags()).containsExactlyInAnyOrder("t", "v1");
    assertThat(Duration.between(entry.created(), entry.expiry().orElseThrow()))
        .isBetween(Duration.ofMillis(9999), Duration.ofMillis(10_001));
    cache.close();
  }

  @Test
  void refreshesThatWaitForAThreadShareOneLoadAndHoldUpNoRead() {
    Queue<Runnable> tasks = new ArrayDeque<>();
    AtomicInteger loads = new AtomicInteger();
    LoadingCache<String, Integer> cache =
        builder.executor(tasks::add).build(key -> loads.incrementAndGet());
    List<CompletableFuture<Integer>> refreshes =
        Stream.generate(() -> cache.refresh("k")).limit(10).toList();
    assertThat(cache.get("k")).isEqualTo(1);
    tasks.remove().run();
    assertThat(tasks).isEmpty();
    assertThat(refreshes).extracting(refresh -> refresh.getNow(0)).containsOnly(2);
  }

  @Test
  void settingAnEntrysValueKeepsItsTags() {
    Cache<String, String> cache = builder.build();
    cache.put("k", "old", EntryOptions.defaults().withTags("t"));
    cache.asMap().entrySet().iterator().next().setValue("new");
    assertThat(cache.getIfPresent("k")).isEqualTo("new");
    cache.removeTag("t");
    assertThat(cache.getIfPresent("k")).isNull();
  }

  @Test
  void aValueWithAComputedLifetimeIsAFallback() {
    Cache<String, Integer> cache =
        builder
            .expireAfter(Expiry.creating((String key, Integer value) -> ofSeconds(value)))
            .entryDefaults(EntryOptions.defaults().withStaleFallback(ofMinutes(1)))
            .build();
    cache.put("k", 1);
    advance(ofSeconds(5));
    assertThat(
            cache.get(
                "k",
                key -> {
                  throw new IllegalStateException("down");
                }))
        .isEqualTo(1);
  }
}
