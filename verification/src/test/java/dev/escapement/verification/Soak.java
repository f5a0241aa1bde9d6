package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.LoadException;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryUsage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Runs under {@code -Psoak}: mixed load, with loaders and listeners that throw or hang. */
class Soak {
  private static final int MINUTES = Integer.getInteger("soak.minutes", 10);
  private static final Logger LOG = Logger.getLogger("dev.escapement");

  private final LongAdder operations = new LongAdder();
  private final LongAdder heardAtOnce = new LongAdder();
  private final LongAdder heardLater = new LongAdder();

  private final LongAdder left = new LongAdder();
  private volatile boolean running = true;

  /** Counts creations, and then misbehaves. */
  private record Counting(LongAdder count) implements CacheEntryCreatedListener<Long, byte[]> {
    @Override
    public void onCreated(Iterable<CacheEntryEvent<? extends Long, ? extends byte[]>> events) {
      events.forEach(event -> count.increment());
      misbehave();
    }
  }

  private static final class Planned extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private static byte[] misbehave() {
    int dice = ThreadLocalRandom.current().nextInt(400_000);
    if (dice == 0) {
      LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(2));
    } else if (dice < 2000) {
      throw new Planned();
    }
    return new byte[dice % 256];
  }

  @Test
  @Timeout(value = 1, unit = TimeUnit.DAYS)
  void memoryStaysFlatAndNoEventIsLost() throws Exception {
    LOG.setLevel(Level.SEVERE);
    try (CachingProvider provider = new EscapementCachingProvider();
        HybridCache hybrid =
            HybridCache.builder("soak")
                .defaults(
                    EntryOptions.expiringAfter(Duration.ofSeconds(2))
                        .withRefreshAfter(Duration.ofSeconds(1))
                        .withStaleFallback(Duration.ofSeconds(2))
                        .withHardTimeout(Duration.ofMillis(500)))
                .build()) {
      var cache =
          (EscapementCache<Long, byte[]>)
              provider
                  .getCacheManager()
                  .createCache(
                      "soak",
                      new EscapementConfiguration<Long, byte[]>()
                          .setMaximumSize(20_000)
                          .setExpireAfterWrite(Duration.ofSeconds(1))
                          .setRefreshAfterWrite(Duration.ofMillis(500))
                          .setTagger((key, value) -> Set.of("t" + key / 50))
                          .setRemovalListener(
                              (key, value, cause) -> {
                                left.add(cause == RemovalCause.REPLACED ? 0 : 1);
                                misbehave();
                              })
                          .addCacheEntryListenerConfiguration(
                              new MutableCacheEntryListenerConfiguration<>(
                                  () -> new Counting(heardAtOnce), null, false, true))
                          .addCacheEntryListenerConfiguration(
                              new MutableCacheEntryListenerConfiguration<>(
                                  () -> new Counting(heardLater), null, false, false)));
      List<CompletableFuture<Void>> workers =
          IntStream.range(0, 6)
              .mapToObj(
                  thread ->
                      CompletableFuture.runAsync(
                          () -> work(cache, hybrid), task -> new Thread(task).start()))
              .toList();
      List<Long> heaps = new ArrayList<>();
      for (int sample = 0; sample < 20; sample++) {
        Thread.sleep(MINUTES * 3_000L);
        System.gc();
        heaps.add(
            ManagementFactory.getMemoryPoolMXBeans().stream()
                    .map(MemoryPoolMXBean::getCollectionUsage)
                    .filter(Objects::nonNull)
                    .mapToLong(MemoryUsage::getUsed)
                    .sum()
                / 1_000_000);
      }
      running = false;
      workers.forEach(CompletableFuture::join);
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () -> {
                assertThat(cache.size()).isZero();
                assertThat(heardAtOnce.sum())
                    .isPositive()
                    .isEqualTo(heardLater.sum())
                    .isEqualTo(left.sum());
              });
      System.out.printf(
          "%d operations, %d entries created and heard to leave, live heap in MB: %s%n",
          operations.sum(), left.sum(), heaps);
      assertThat(Collections.max(heaps.subList(10, 20)))
          .isLessThanOrEqualTo(Collections.max(heaps.subList(0, 10)) + 5);
    }
  }

  /** The keys and tags drift, so that anything kept for each of them would add up. */
  private void work(EscapementCache<Long, byte[]> cache, HybridCache hybrid) {
    Random random = ThreadLocalRandom.current();
    while (running) {
      long key = operations.sum() / 8 + random.nextInt(40_000);
      try {
        switch (random.nextInt(16)) {
          case 0 -> cache.remove(key);
          case 1, 2, 3 -> cache.put(key, new byte[100]);
          case 4 -> {
            if (key % 20 == 0) {
              cache.removeTag("t" + key / 50);
              hybrid.removeTag("t" + key / 50);
            }
          }
          case 5 ->
              cache.invoke(
                  key,
                  (entry, arguments) -> {
                    entry.setValue(misbehave());
                    return null;
                  });
          case 6 ->
              hybrid.getOrCreate(
                  "k" + key,
                  byte[].class,
                  context -> {
                    context.addTags("t" + key / 50);
                    return misbehave();
                  });
          case 7 ->
              hybrid
                  .getOrCreateAsync(
                      "k" + key,
                      byte[].class,
                      context ->
                          key % 100 == 0
                              ? new CompletableFuture<byte[]>()
                              : CompletableFuture.completedFuture(misbehave()))
                  .cancel(true);
          default -> cache.get(key, absent -> misbehave());
        }
      } catch (Planned | CacheException | LoadException failure) {
        Throwable cause = failure.getCause() == null ? failure : failure.getCause();
        assertThat(cause).isInstanceOfAny(Planned.class, TimeoutException.class);
      }
      operations.increment();
    }
  }
}
