package dev.escapement.internal.spill;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.escapement.EntryOptions;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.Logged;
import dev.escapement.testing.MemoryTier;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a disk keeps across restarts, and what its faults cost. */
class PersistenceTest {
  private static final Instant START = Instant.parse("2031-03-05T12:00:00Z");
  private static final long SIZE = 1 << 20;

  @TempDir Path directory;

  private ManualClock time;

  record Price(String currency, long cents) {}

  /** Opens the cache as a new JVM would, some minutes after the start. */
  private Cache<Object, Object> openAt(int minute, UnaryOperator<Escapement<Object, Object>> more) {
    time = new ManualClock(START.plus(ofMinutes(minute)));
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    clock.close();
    return more.apply(
            Escapement.newBuilder().maximumSize(5).disk(directory, SIZE).persistent().clock(clock))
        .build();
  }

  private Cache<Object, Object> openAt(int minute) {
    return openAt(minute, builder -> builder);
  }

  private Path file(String name) {
    return directory.resolve("cache").resolve(name);
  }

  /** A copy of the files of an open cache is what a kill would leave. */
  private void end(Cache<?, ?> cache, boolean killed) throws IOException {
    if (killed) {
      Path copy =
          Files.createDirectories(Files.createTempDirectory(directory, "killed").resolve("cache"));
      for (String name : List.of(DiskFiles.STATE, DiskFiles.DATA)) {
        Files.copy(file(name), copy.resolve(name));
      }
      directory = copy.getParent();
    }
    cache.close();
  }

  private static Map<Object, Object> contentsOf(Cache<Object, Object> cache) {
    try {
      return Map.copyOf(cache.asMap());
    } finally {
      cache.close();
    }
  }

  private static void fill(Cache<Object, Object> cache, int count, String value) {
    IntStream.range(0, count).forEach(key -> cache.put(key, value));
  }

  @Test
  void namesWithOneHashCodeHaveAFolderEach() {
    assertThat("a.@").hasSameHashCodeAs("a/!");
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .overrides(
                Map.of(
                    "escapement.defaults.disk.directory",
                    directory.toString(),
                    "escapement.defaults.disk.size",
                    "1MB",
                    "escapement.defaults.disk.persistent",
                    "true"))
            .build()) {
      manager.getOrCreateCache("a.@").put(1, "first");
      manager.getOrCreateCache("a.@").close();
      assertThat(manager.getOrCreateCache("a/!").get(1)).isNull();
      assertThat(manager.getOrCreateCache("a.@").get(1)).isEqualTo("first");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void deadlinesTagsAndKeysOfAnyClassComeBack(boolean killed) throws IOException {
    Cache<Object, Object> cache = openAt(0);
    cache.put("short", 1, EntryOptions.expiringAfter(ofMinutes(5)));
    cache.put("long", 2, EntryOptions.expiringAfter(ofMinutes(20)));
    cache.put(
        List.of(DayOfWeek.MONDAY), new Price("EUR", 3), EntryOptions.defaults().withTags("t"));
    end(cache, killed);

    cache = openAt(10);
    assertThat(cache.asMap())
        .isEqualTo(Map.of("long", 2, List.of(DayOfWeek.MONDAY), new Price("EUR", 3)));
    assertThat(cache.metadata("long").orElseThrow().created()).isEqualTo(START);
    assertThat(cache.metadata("long").orElseThrow().expiry()).contains(START.plus(ofMinutes(20)));
    cache.removeTag("t");
    end(cache, killed);
    assertThat(contentsOf(openAt(10))).containsOnlyKeys("long");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWallClockThatGoesBackRevivesNothing(boolean killed) throws IOException {
    Cache<Object, Object> cache = openAt(0);
    cache.put("expired", 1, EntryOptions.expiringAfter(ofMinutes(5)));
    time.advanceWithoutTick(ofMinutes(6));
    cache.put("later", 2);
    end(cache, killed);
    assertThat(contentsOf(openAt(1))).containsOnlyKeys("later");
  }

  @Test
  void closingSavesWhatReadsHaveAddedToALifetime() {
    Cache<Object, Object> cache = openAt(0, builder -> builder.expireAfterAccess(ofMinutes(10)));
    cache.putAll(Map.of("read", 1, "idle", 2));
    time.advance(ofMinutes(9));
    cache.getIfPresent("read");
    cache.close();
    assertThat(contentsOf(openAt(15, builder -> builder.expireAfterAccess(ofMinutes(10)))))
        .containsOnlyKeys("read");
  }

  @Test
  void aShorterLifetimeBindsTheEntriesOfEarlierRuns() {
    Cache<Object, Object> cache = openAt(0);
    cache.put("k", 1);
    cache.close();
    assertThat(contentsOf(openAt(9, builder -> builder.expireAfterWrite(ofMinutes(10)))))
        .hasSize(1);
    assertThat(contentsOf(openAt(10, builder -> builder.expireAfterWrite(ofMinutes(10)))))
        .isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEntryWithDependenciesEndsWithItsRun(boolean killed) throws IOException {
    Cache<String, String> inner = Escapement.newBuilder().build();
    Cache<Object, Object> cache = openAt(0);
    cache.get("made", key -> inner.get("part", part -> "old"));
    cache.put("plain", 1);
    assertThat(cache.asMap()).hasSize(2);
    end(cache, killed);
    cache = openAt(0);
    cache.get("made again", key -> inner.get("part", part -> "old"));
    assertThat(contentsOf(cache)).containsOnlyKeys("plain", "made again");
  }

  @Test
  void aRestartedNodeServesNothingThatAnotherHasChanged() {
    MemoryTier tier = new MemoryTier(true, MemoryTier.LOG_CAPACITY, new ManualClock(START));
    RemoteOptions remote = RemoteOptions.defaults().withServeThroughOutage(true);
    Cache<Object, Object> cache =
        openAt(0, builder -> builder.remote("c", remote.withTier(tier.node())));
    fill(cache, 20, "old");
    cache.close();
    Cache<Object, Object> other =
        Escapement.newBuilder().remote("c", remote.withTier(tier.node())).build();
    other.invalidate(3);
    other.put(4, "new");
    other.close();
    cache = openAt(0, builder -> builder.remote("c", remote.withTier(tier.node())));
    assertThat(Stream.of(2, 3, 4).map(cache::getIfPresent)).containsExactly("old", null, "new");
    cache.close();
  }

  @Test
  void aRunWithoutPersistenceLeavesNothingAndDeletesOnlyItsOwnFiles() throws IOException {
    Cache<Object, Object> cache = openAt(0);
    cache.put("k", 1);
    cache.close();
    Files.writeString(file("notes.txt"), "mine");
    cache = Escapement.newBuilder().disk(directory, SIZE).build();
    assertThat(cache.asMap()).isEmpty();
    cache.put("k", 2);
    cache.close();
    assertThat(file("").toFile().list()).containsExactlyInAnyOrder("notes.txt", "lock", "lock-jvm");
    assertThat(contentsOf(openAt(0))).isEmpty();
  }

  private CacheManager managerOfFile() throws IOException {
    Path file = directory.resolve("escapement.yaml");
    Files.writeString(
        file,
        """
        defaults: { maximumSize: 1, offHeap: 64KB, disk: { directory: '%s', size: 1MB, persistent: true } }
        createOnDemand: true
        caches: { a: {}, A: {}, "../a": {}, plain: { disk: none } }
        """
            .formatted(directory.resolve("data")));
    return new EscapementCachingProvider().getCacheManager(file.toUri(), null);
  }

  @Test
  void aFilesCachesShareADirectoryUntilTheyAreDestroyed() throws IOException {
    List<String> names = List.of("a", "A", "../a", "plain");
    try (CacheManager manager = managerOfFile()) {
      names.forEach(name -> manager.getCache(name).put("name", name));
      manager.destroyCache("A");
      assertThatExceptionOfType(CacheException.class)
          .isThrownBy(this::managerOfFile)
          .withMessageContaining("in use by another cache of this process");
    }
    try (CacheManager manager = managerOfFile()) {
      assertThat(names.stream().map(name -> manager.getCache(name).get("name")))
          .containsExactly("a", null, "../a", null);
    }
    assertThat(directory.toFile().list()).containsExactlyInAnyOrder("data", "escapement.yaml");
  }

  @Test
  void aManagersRemovalOfATagReachesACacheThatItOpensLater() throws IOException {
    EntryOptions tagged = EntryOptions.defaults().withTags("t");
    try (EscapementCacheManager manager = (EscapementCacheManager) managerOfFile()) {
      manager.getOrCreateCache("late").put("old", 1, tagged);
    }
    try (EscapementCacheManager manager = (EscapementCacheManager) managerOfFile()) {
      manager.removeTag("t");
      EscapementCache<String, Integer> cache = manager.getOrCreateCache("late");
      assertThat(cache.get("old")).isNull();
      cache.put("new", 2, tagged);
      cache.close();
      assertThat(manager.getOrCreateCache("late").get("new")).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"tag", "tag after closing", "destroy"})
  void aRemovalReachesACacheThatItsRunDoesNotOpenAgain(String removal) throws IOException {
    try (EscapementCacheManager manager = (EscapementCacheManager) managerOfFile()) {
      manager.getOrCreateCache("late").put("old", 1, EntryOptions.defaults().withTags("t"));
      manager.getOrCreateCache("open").put("kept", 1);
    }
    try (EscapementCacheManager manager = (EscapementCacheManager) managerOfFile()) {
      manager.getOrCreateCache("open");
      if (removal.equals("tag after closing")) {
        manager.removeTag("other");
        manager.getOrCreateCache("late").close();
      }
      if (removal.equals("destroy")) {
        manager.destroyCache("late");
      } else {
        manager.removeTag("t");
      }
    }
    try (EscapementCacheManager manager = (EscapementCacheManager) managerOfFile()) {
      manager.getOrCreateCache("open");
      manager.removeTag("other");
      assertThat(manager.getOrCreateCache("late").get("old")).isNull();
      assertThat(manager.getOrCreateCache("open").get("kept")).isEqualTo(1);
    }
  }

  @Test
  void aHybridCacheGivesEachValueBackAsItsDeclaredType() {
    try (HybridCache cache = HybridCache.builder("h").disk(directory, SIZE).persistent().build()) {
      cache.set("price", Price.class, new Price("EUR", 3));
      cache.getOrCreate("none", String.class, context -> null);
    }
    try (HybridCache cache = HybridCache.builder("h").disk(directory, SIZE).persistent().build()) {
      assertThat(cache.get("price", byte[].class)).isEmpty();
      assertThat(cache.get("price", Price.class).map(HybridEntry::value))
          .contains(new Price("EUR", 3));
      assertThat(cache.<String>getOrCreate("none", String.class, context -> "loaded")).isNull();
    }
  }

  private URLClassLoader compile(String field) throws IOException {
    Path folder = Files.createTempDirectory(directory, "classes");
    Path source =
        Files.writeString(folder.resolve("Item.java"), "public class Item { " + field + " }");
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", "-cp", "", source.toString()))
        .isZero();
    return new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader());
  }

  @Test
  void aValueWhoseClassHasChangedIsAMiss() throws Exception {
    EscapementConfiguration<Object, Object> options =
        new EscapementConfiguration<>().setDisk(directory, SIZE).setPersistent(true);
    try (URLClassLoader before = compile("int cents = 5;");
        CacheManager manager = new EscapementCachingProvider().getCacheManager(null, before)) {
      Object item = before.loadClass("Item").getConstructor().newInstance();
      manager.createCache("c", options).putAll(Map.of("a", item, "b", item, "text", "stays"));
    }
    try (URLClassLoader after = compile("int euros;");
        CacheManager manager = new EscapementCachingProvider().getCacheManager(null, after)) {
      javax.cache.Cache<Object, Object> cache = manager.createCache("c", options);
      assertThat(cache.get("a")).isNull();
      assertThat(cache.putIfAbsent("b", "new")).isTrue();
      assertThat(cache).extracting(javax.cache.Cache.Entry::getValue).containsOnly("new", "stays");
    }
  }

  /** Runs a write at each depth from a full stack upwards, until one has had room. */
  @SuppressWarnings("InfiniteRecursion")
  private static void atTheEndOfTheStack(Runnable write) {
    try {
      atTheEndOfTheStack(write);
    } catch (StackOverflowError | InternalError full) {
      write.run(); // The JDK wraps an overflow in the linking of a lambda.
    }
  }

  @Test
  void writesThatOverflowTheStackLeaveNoOldValue() throws IOException {
    Cache<Object, Object> cache = openAt(0);
    EntryOptions tagged = EntryOptions.defaults().withTags("t");
    List<Runnable> writes =
        List.of(
            () -> cache.put(1, "new"),
            () -> cache.put(1, "new", tagged),
            () -> cache.invalidate(1),
            () -> cache.removeTag("t"),
            () -> cache.asMap().compute(1, (key, old) -> "new"),
            cache::invalidateAll);
    for (int round = 0; round < 4 * writes.size(); round++) {
      Runnable write = writes.get(round % writes.size());
      cache.put(1, "old", tagged);
      IntStream.range(2, 20).forEach(key -> cache.put(key, "filler"));
      if (round < writes.size()) {
        write.run(); // This loads the classes.
      } else {
        atTheEndOfTheStack(write);
      }
      assertThat(cache.getIfPresent(1)).isNotEqualTo("old");
      cache.resize(0);
      assertThat(cache.getIfPresent(1)).isNotEqualTo("old");
      cache.resize(round % 2 * 5L);
    }
    cache.put(1, "last");
    end(cache, true);
    assertThat(contentsOf(openAt(0))).containsEntry(1, "last").doesNotContainValue("old");
  }

  @Test
  void aDirectoryThatIsAFileIsRefused() throws IOException {
    directory = Files.writeString(directory.resolve("file"), "mine");
    assertThatExceptionOfType(UncheckedIOException.class)
        .isThrownBy(() -> openAt(0))
        .withMessageContainingAll(directory.toString(), "cannot be used");
    assertThat(directory).hasContent("mine");
  }

  @Test
  void aDamagedRecordCostsItsEntryAndOneWarning() throws IOException {
    Cache<Object, Object> cache = openAt(0);
    fill(cache, 1000, "old");
    cache.close();
    try (RandomAccessFile data = new RandomAccessFile(file(DiskFiles.DATA).toFile(), "rw")) {
      data.seek(5000);
      data.write(new byte[30]);
    }
    try (Logged logged = new Logged()) {
      cache = openAt(0);
      assertThat(
              IntStream.range(0, 1000).mapToObj(cache::getIfPresent).filter("old"::equals).count())
          .isBetween(997L, 999L);
      for (int lap = 0; lap < 30_000; lap++) {
        cache.put("filler", "x".repeat(50));
      }
      assertThat(contentsOf(cache).size()).isBetween(750, 1000);
      assertThat(logged.warnings).singleElement().asString().contains("full or failing");
    }
  }

  /** The processor then faults on each use of the mapping, as it does for a disk that has gone. */
  @Test
  void aDiskThatFailsUnderTheCacheFailsNoCall() throws IOException {
    try (Logged logged = new Logged()) {
      Cache<Object, Object> cache = openAt(0);
      fill(cache, 5000, "old");
      try (RandomAccessFile data = new RandomAccessFile(file(DiskFiles.DATA).toFile(), "rw")) {
        data.setLength(0);
      }
      for (int key = 0; key < 5000; key++) {
        assertThat(cache.getIfPresent(key)).isIn(null, "old");
        cache.put(key, "new");
        assertThat(cache.getIfPresent(key)).isEqualTo("new");
      }
      assertThat(contentsOf(cache).values()).containsOnly("new");
      assertThat(contentsOf(openAt(0))).isEmpty();
      assertThat(logged.warnings).singleElement().asString().contains("full or failing");
    }
  }
}
