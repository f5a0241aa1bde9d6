package dev.escapement.redis.internal;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * One cache in Redis: a string for each slot, a list for the log, and a hash, the head.
 *
 * <p>Every call is one script. The head names an epoch, and the replication id under which that
 * began. Each slot begins with its epoch. A server that has restarted or been promoted has another
 * id, and one that has lost the head has no epoch; to either, all slots and the log are empty.
 */
public final class RedisStore implements TierStore {
  private static final long SWEEP_STALL_SECONDS = 2;

  private record Sweep(SlotScan scan, CompletableFuture<Boolean> done) {}

  private final CacheScripts scripts;
  private final LogWait logWait;
  private final BatchScript batches;
  private volatile @Nullable Sweep sweep;

  public RedisStore(ClientSource source, CacheKeys keys, int logCapacity) {
    scripts = new CacheScripts(source, keys);
    logWait = new LogWait(scripts, logCapacity);
    batches = new BatchScript(scripts, logWait, logCapacity);
  }

  @Override
  public boolean isAtomic() {
    return true;
  }

  @Override
  public CompletableFuture<TierBatch.Result> execute(TierBatch batch) {
    return batches.execute(batch);
  }

  @Override
  public CompletableFuture<TierBatch.Result> execute(TierBatch batch, Duration within) {
    return batches.execute(batch, within);
  }

  @Override
  public CompletableFuture<TierBatch.Result> executeSome(TierBatch batch, int fewest) {
    return batches.executeSome(batch, fewest);
  }

  private CompletableFuture<@Nullable ByteBuffer> run(Step step) {
    return execute(TierBatch.of(List.of(step)))
        .<@Nullable ByteBuffer>thenApply(result -> result.steps().get(0));
  }

  @Override
  public CompletableFuture<@Nullable ByteBuffer> get(String key) {
    return run(Step.read(key));
  }

  @Override
  public CompletableFuture<List<@Nullable ByteBuffer>> getAll(List<String> keys) {
    return execute(TierBatch.of(keys.stream().map(Step::read).toList()))
        .thenApply(TierBatch.Result::steps);
  }

  @Override
  public CompletableFuture<?> put(String key, ByteBuffer value, @Nullable Duration timeToLive) {
    return run(Step.write(key, value, timeToLive));
  }

  @Override
  public CompletableFuture<?> remove(String key) {
    return run(Step.write(key, null, null));
  }

  @Override
  public CompletableFuture<Boolean> compareAndSet(
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive) {
    return run(Step.compareAndSet(key, expected, value, timeToLive))
        .thenApply(found -> Objects.equals(found, expected));
  }

  @Override
  public KeyScan scan() {
    return new SlotScan(scripts);
  }

  @Override
  public CompletableFuture<Long> append(ByteBuffer record) {
    return batches.append(record);
  }

  @Override
  public CompletableFuture<List<ByteBuffer>> read(long sequence, int limit) {
    return limit <= 0
        ? completedFuture(List.of())
        : scripts
            .run(Script.READ, sequence, limit)
            .thenApply(reply -> reply.stream().map(ByteBuffer.class::cast).toList());
  }

  @Override
  public CompletableFuture<?> awaitRecord(long sequence) {
    return logWait.await(sequence);
  }

  /** Freeing the slots takes a pass over the whole database, so the caller waits for its start. */
  @Override
  public CompletableFuture<?> destroy() {
    Sweep begun = new Sweep(new SlotScan(scripts), new CompletableFuture<>());
    return scripts
        .run(Script.DESTROY)
        .thenCompose(dropped -> begun.scan.step())
        .thenRun(
            () -> {
              sweep = begun;
              begun.scan.finish(begun.done);
            });
  }

  @Override
  public void close() {
    Sweep last = sweep;
    if (last != null) {
      awaitWhileMoving(last);
    }
    scripts.close();
  }

  private static void awaitWhileMoving(Sweep sweep) {
    String cursor;
    do {
      cursor = sweep.scan.cursor();
      try {
        sweep.done.get(SWEEP_STALL_SECONDS, TimeUnit.SECONDS);
        return;
      } catch (InterruptedException interrupted) {
        Thread.currentThread().interrupt();
        return;
      } catch (TimeoutException | ExecutionException unfinished) {
        // What is left is dead already, and goes by its lifetime or with the next scan.
      }
    } while (!cursor.equals(sweep.scan.cursor()));
  }
}
