package dev.escapement.release;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import javax.cache.Cache;

/** What a node holds in the middle of a load, a refresh, a processor and a write-through. */
final class Leases implements StoredData {
  private static final EntryOptions REFRESHED =
      EntryOptions.expiringAfter(Duration.ofHours(1)).withRefreshAfter(Duration.ofSeconds(1));

  /** Starts all four. Each runs the given code once it has its turn. */
  private static CompletableFuture<?> start(Tier tier, HybridCache hybrid, Runnable turn) {
    Roles writer =
        new Roles() {
          @Override
          public void write(Cache.Entry<?, ?> entry) {
            turn.run();
          }
        };
    Cache<Object, Object> plain = tier.jcache("plain");
    Cache<Object, Object> written =
        tier.jcache(
            "written",
            new EscapementConfiguration<>()
                .setCacheWriterFactory(() -> writer)
                .setWriteThrough(true));
    tier.time.advance(Duration.ofSeconds(2));
    return CompletableFuture.allOf(
        Stream.<Runnable>of(
                () -> hybrid.getOrCreate("loaded", String.class, context -> after(turn)),
                () ->
                    hybrid.getOrCreate(
                        "refreshed", String.class, REFRESHED, context -> after(turn)),
                () ->
                    plain.invoke(
                        "processed", (entry, arguments) -> entry.exists() ? null : after(turn)),
                () -> written.put("written", "value"))
            .map(call -> CompletableFuture.runAsync(call, task -> new Thread(task).start()))
            .toArray(CompletableFuture<?>[]::new));
  }

  private static String after(Runnable turn) {
    turn.run();
    return "new";
  }

  @Override
  public List<String> write(Tier tier) throws Exception {
    HybridCache hybrid = tier.hybrid("catalog");
    hybrid.set("refreshed", String.class, "old", REFRESHED);
    CountDownLatch arrived = new CountDownLatch(4);
    Semaphore recorded = new Semaphore(0);
    CompletableFuture<?> calls =
        start(
            tier,
            hybrid,
            () -> {
              arrived.countDown();
              recorded.acquireUninterruptibly();
            });
    try {
      assertThat(arrived.await(30, SECONDS)).as("all four hold their leases").isTrue();
      return tier.contents();
    } finally {
      recorded.release(4);
      calls.get(30, SECONDS);
    }
  }

  @Override
  public void read(Tier tier, List<String> contents) throws Exception {
    tier.restore(contents);
    HybridCache hybrid = tier.hybrid("catalog");
    CompletableFuture<?> anyTurn = new CompletableFuture<>();
    CompletableFuture<?> calls = start(tier, hybrid, () -> anyTurn.complete(null));
    try {
      assertThatThrownBy(() -> anyTurn.get(1000, MILLISECONDS), "A lease was not respected")
          .isInstanceOf(TimeoutException.class);
      assertThat(hybrid.statistics().rejectedPayloads()).isZero();
    } finally {
      tier.dropSlots();
      calls.get(30, SECONDS);
    }
    assertThat(anyTurn).isDone();
  }
}
