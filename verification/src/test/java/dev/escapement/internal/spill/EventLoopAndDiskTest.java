package dev.escapement.internal.spill;

import static java.time.Duration.ofMinutes;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.CompletableFuture.supplyAsync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.cache.AsyncCache;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.cache.Expiry;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.testing.MemoryTier;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Calls that return a future leave the disk to a worker, if an event loop makes them. */
class EventLoopAndDiskTest {
  private static final Executor LOOP = task -> new FastThreadLocalThread(task).start();

  @TempDir Path directory;

  private final Queue<Runnable> forWorkers = new ConcurrentLinkedQueue<>();
  private final ManualClock time = new ManualClock();

  private QuantizedClock clock() {
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    clock.close(); // So nothing sweeps.
    return clock;
  }

  private Escapement<Object, Object> builder() {
    return Escapement.newBuilder()
        .maximumSize(1)
        .disk(directory, 1 << 20)
        .persistent()
        .clock(clock())
        .executor(forWorkers::add);
  }

  /** Returns the file that has the log's head and tail, and so changes with each write. */
  private byte[] state() throws IOException {
    try (var files = Files.walk(directory)) {
      return Files.readAllBytes(
          files.filter(file -> file.endsWith(DiskFiles.STATE)).findAny().orElseThrow());
    }
  }

  private <T> T onLoop(Supplier<T> call) throws IOException {
    byte[] before = state();
    T result = supplyAsync(call, LOOP).join();
    assertThat(state()).as("the disk after a call on an event loop").isEqualTo(before);
    return result;
  }

  private <T> T byWorker(Supplier<CompletableFuture<T>> call) throws IOException {
    CompletableFuture<T> result = onLoop(call);
    assertThat(result).isNotDone();
    runWorkers();
    assertThat(result).isDone();
    return result.join();
  }

  private void runWorkers() {
    for (Runnable task = forWorkers.poll(); task != null; task = forWorkers.poll()) {
      task.run();
    }
  }

  @Test
  void loadThatEndsOnAnEventLoopIsStoredByAWorker() throws IOException {
    AsyncCache<String, String> cache = builder().buildAsync();
    Cache<String, String> blocking = cache.synchronous();
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> result = cache.get("k", (key, threads) -> source);
    onLoop(() -> source.complete("v"));
    assertThat(result).isNotDone();
    runWorkers();
    assertThat(result).isCompletedWithValue("v");
    assertThat(blocking.getIfPresent("k")).isEqualTo("v");
    blocking.close();
    Cache<String, String> reopened = builder().build();
    assertThat(reopened.getIfPresent("k")).isEqualTo("v");
    reopened.close();
  }

  @Test
  void eventLoopReadsTheHeapItselfAndTheDiskByAWorker() throws IOException {
    AsyncCache<String, String> cache =
        builder().expireAfterAccess(ofMinutes(10)).recordStats().buildAsync();
    Cache<String, String> blocking = cache.synchronous();
    List.of("a", "b", "c", "d").forEach(key -> blocking.put(key, key));
    time.advance(ofMinutes(6));
    assertThat(onLoop(() -> cache.getIfPresent("a"))).isCompletedWithValue("a");
    assertThat(byWorker(() -> cache.getIfPresent("b"))).isEqualTo("b");
    assertThat(byWorker(() -> cache.get("c", (key, threads) -> completedFuture("new"))))
        .isEqualTo("c");
    time.advance(ofMinutes(6));
    assertThat(byWorker(() -> cache.getAll(List.of("b", "c", "d"), keys -> Map.of("d", "new"))))
        .isEqualTo(Map.of("b", "b", "c", "c", "d", "new"));
    assertThat(byWorker(() -> cache.getIfPresent("absent"))).isNull();
    assertThat(blocking.stats().hitCount()).isEqualTo(5);
    assertThat(blocking.stats().missCount()).isEqualTo(2);
    blocking.close();
  }

  @Test
  void expiredEntryOnTheHeapIsRemovedByAWorker() throws IOException {
    AsyncCache<String, String> cache = builder().expireAfterWrite(ofMinutes(1)).buildAsync();
    Cache<String, String> blocking = cache.synchronous();
    blocking.put("k", "old");
    time.advance(ofMinutes(2));
    assertThat(byWorker(() -> cache.get("k", (key, threads) -> completedFuture("new"))))
        .isEqualTo("new");
    blocking.close();
  }

  @Test
  void failedLoadFindsItsStaleValueByAWorker() throws IOException {
    EntryOptions options = EntryOptions.expiringAfter(ofMinutes(1)).withStaleFallback(ofMinutes(9));
    AsyncCache<String, String> cache = builder().buildAsync();
    Cache<String, String> blocking = cache.synchronous();
    List.of("a", "b").forEach(key -> blocking.put(key, "old", options));
    time.advance(ofMinutes(2));
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> result = cache.get("b", options, (key, threads) -> source);
    onLoop(() -> source.completeExceptionally(new IOException("down")));
    assertThat(result).isNotDone();
    runWorkers();
    assertThat(result).isCompletedWithValue("old");
    blocking.close();
  }

  @Test
  void outerEntryIsStoredAndDependsOnWhatWorkersHaveReadForIt() throws IOException {
    AsyncCache<String, String> inner = builder().buildAsync();
    AsyncCache<String, String> outer = Escapement.newBuilder().buildAsync();
    Map<String, Supplier<CompletableFuture<String>>> reads =
        Map.of(
            "a", () -> inner.get("a", key -> "loaded"),
            "b", () -> inner.getIfPresent("b"),
            "c", () -> inner.getAll(List.of("c"), keys -> Map.of()).thenApply(all -> all.get("c")),
            "d", () -> inner.getIfPresent("absent").thenCompose(none -> inner.getIfPresent("d")),
            "e",
                () ->
                    inner
                        .get("broken", (key, threads) -> failedFuture(new IOException("down")))
                        .exceptionallyCompose(failure -> inner.getIfPresent("e")));
    inner.synchronous().put("on the heap", "v");
    for (String key : reads.keySet()) {
      inner.synchronous().put(key, "old");
    }
    for (String key : reads.keySet()) {
      assertThat(byWorker(() -> outer.get(key, (same, threads) -> reads.get(key).get())))
          .isEqualTo("old");
      assertThat(outer.synchronous().getIfPresent(key)).as(key).isEqualTo("old");
      inner.synchronous().invalidate(key);
      assertThat(outer.synchronous().getIfPresent(key)).as(key).isNull();
    }
    inner.synchronous().close();
  }

  @Test
  void outerEntryDependsOnReadsThatFollowAWriteByAWorker() throws IOException {
    AsyncCache<String, String> outer = Escapement.newBuilder().buildAsync();
    Cache<String, String> names = Escapement.newBuilder().build();
    try (HybridCache inner = hybrid().build()) {
      Supplier<CompletableFuture<String>> page =
          () ->
              inner
                  .setAsync("other", String.class, "v")
                  .thenApply(done -> names.get("name", key -> "old"));
      byWorker(() -> outer.get("page", (key, threads) -> page.get()));
      assertThat(outer.synchronous().getIfPresent("page")).isEqualTo("old");
      names.invalidate("name");
      assertThat(outer.synchronous().getIfPresent("page")).isNull();
    }
  }

  @Test
  void hitOnTheDiskIsAudited() throws IOException {
    AsyncCache<String, String> cache = builder().strictAudit().buildAsync();
    List.of("a", "b").forEach(key -> cache.synchronous().put(key, "old"));
    assertThatThrownBy(() -> byWorker(() -> cache.get("b", key -> "new")))
        .hasCauseInstanceOf(AssertionError.class)
        .hasMessageContaining("differs");
    cache.synchronous().close();
  }

  @Test
  void hitOnAnEventLoopExtendsTheEntryInTheTier() {
    MemoryTier tier = new MemoryTier(true, MemoryTier.LOG_CAPACITY, time);
    Supplier<HybridCacheBuilder> node =
        () ->
            HybridCache.builder("pages")
                .clock(clock())
                .expireAfterAccess(ofMinutes(10))
                .maxStaleness(ofMinutes(60))
                .remoteTier(tier.node());
    try (HybridCache one = node.get().disk(directory, 1 << 20).build();
        HybridCache two = node.get().build()) {
      one.set("k", String.class, "v");
      time.advance(ofMinutes(6));
      CompletableFuture<String> read =
          completedFuture("k")
              .thenComposeAsync(
                  key -> one.getOrCreateAsync(key, String.class, load -> completedFuture("new")),
                  LOOP);
      assertThat(read.join()).isEqualTo("v");
      time.advance(ofMinutes(6));
      assertThat(two.get("k", String.class)).isPresent();
    }
  }

  @Test
  void readThatShortensALifetimeIsLeftToAWorker() throws IOException {
    AtomicReference<Duration> lifetime = new AtomicReference<>(ofMinutes(10));
    AsyncCache<String, String> cache =
        builder()
            .expireAfter(Expiry.accessing((String key, String value) -> lifetime.get()))
            .buildAsync();
    cache.synchronous().put("k", "v");
    lifetime.set(ofMinutes(1));
    assertThat(byWorker(() -> cache.getIfPresent("k"))).isEqualTo("v");
    time.advance(ofMinutes(2));
    assertThat(cache.synchronous().getIfPresent("k")).isNull();
    cache.synchronous().close();
  }

  @Test
  void threadThatIsNoEventLoopWritesItselfUnlessOthersAreAhead() throws IOException {
    try (HybridCache cache = hybrid().build()) {
      boolean wasDone = cache.setAsync("k", String.class, "first").isDone();
      onLoop(() -> cache.setAsync("k", String.class, "second"));
      CompletableFuture<?> last = cache.setAsync("k", String.class, "third");
      runWorkers();
      assertThat(wasDone).isTrue();
      assertThat(last).isCompleted();
      assertThat(cache.get("k", String.class).map(HybridEntry::value)).contains("third");
    }
  }

  private HybridCacheBuilder hybrid() {
    return HybridCache.builder("pages")
        .maximumSize(1)
        .disk(directory, 1 << 20)
        .persistent()
        .clock(clock())
        .executor(forWorkers::add);
  }

  @Test
  void hybridCacheWritesByWorkersInTheOrderOfItsCalls() throws IOException {
    EntryOptions tagged = EntryOptions.defaults().withTags("sale");
    try (HybridCache cache = hybrid().build()) {
      byWorker(
          () ->
              CompletableFuture.allOf(
                  cache.setAsync("removed", String.class, "v", tagged),
                  cache.setAsync("untagged", String.class, "v", tagged),
                  cache.removeTagsAsync(List.of("sale")),
                  cache.setAsync("kept", String.class, "v", tagged),
                  cache.setAsync("removed", String.class, "v", tagged),
                  cache.removeAsync(List.of("removed"))));
      assertThat(cache.get("kept", String.class).map(HybridEntry::value)).contains("v");
      assertThat(cache.get("untagged", String.class)).isEmpty();
      assertThat(byWorker(() -> cache.getAsync("removed", String.class))).isEmpty();
    }
  }
}
