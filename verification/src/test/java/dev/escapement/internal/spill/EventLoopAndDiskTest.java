package dev.escapement.internal.spill;

import static java.time.Duration.ofMinutes;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.cache.AsyncCache;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Calls that return a future leave the disk to a worker, if an event loop makes them. */
class EventLoopAndDiskTest {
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
    T result =
        CompletableFuture.supplyAsync(call, task -> new FastThreadLocalThread(task).start()).join();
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
  void hybridCacheWritesByWorkersInTheOrderOfItsCalls() throws IOException {
    EntryOptions tagged = EntryOptions.defaults().withTags("sale");
    try (HybridCache cache =
        HybridCache.builder("pages")
            .maximumSize(1)
            .disk(directory, 1 << 20)
            .persistent()
            .clock(clock())
            .executor(forWorkers::add)
            .build()) {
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
