package dev.escapement.tier;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One cache's part of a remote tier: slots of bytes, and a bounded log.
 *
 * <p><b>No method but {@link #close} blocks.</b> A failure completes the future exceptionally. A
 * future may also never complete, since the cache has its own deadline. All methods are
 * thread-safe, and each operation on a slot is atomic over all nodes.
 *
 * <p>A buffer stands for its remaining bytes. Neither side changes the contents or the position of
 * a buffer that has been passed, so the other may keep it. Keys are well-formed Unicode, and are
 * compared exactly. A slot lives at least for its time to live, which is positive or else null for
 * ever, and is dropped soon after. A tier that is short of room may drop any slot at any time, or
 * refuse a write with a {@link TierFullException}.
 *
 * <p>A store that cannot work with its server's settings fails its calls with an {@link
 * UnsupportedOperationException} that names the setting. A cache that is waiting for its tier is
 * then not created. A store whose server has gone back in time, as by a restart from an older
 * snapshot, must show none of its earlier slots and records.
 *
 * <p>A store whose client the application has shut down fails its calls with a {@link
 * java.util.concurrent.CancellationException}, of which the cache does not warn.
 *
 * <p>Methods that a later release adds will have defaults.
 */
public interface TierStore extends AutoCloseable {
  /** Returns a slot's bytes, or null if it is empty. */
  CompletableFuture<@Nullable ByteBuffer> get(String key);

  /** Fills a slot, whatever it holds. */
  CompletableFuture<?> put(String key, ByteBuffer value, @Nullable Duration timeToLive);

  /** Empties a slot, whatever it holds. */
  CompletableFuture<?> remove(String key);

  /**
   * Changes a slot only if it holds the expected bytes, and says whether it did. Null stands for an
   * empty slot, and is never passed for both.
   */
  CompletableFuture<Boolean> compareAndSet(
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive);

  /**
   * As {@link #compareAndSet}, and returns what the slot held: the expected bytes if it was
   * changed. By default, a refusal is followed by a {@link #get}.
   */
  default CompletableFuture<@Nullable ByteBuffer> compareAndExchange(
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive) {
    return StagedBatch.compareAndExchange(
        this, TierBatch.Step.compareAndSet(key, expected, value, timeToLive), 1);
  }

  /**
   * Returns the bytes of distinct slots, in the order of their keys. By default, by {@link #get}.
   */
  default CompletableFuture<List<@Nullable ByteBuffer>> getAll(List<String> keys) {
    List<CompletableFuture<@Nullable ByteBuffer>> calls = new ArrayList<>(keys.size());
    keys.forEach(key -> calls.add(get(key)));
    return StagedBatch.all(calls);
  }

  /**
   * Runs a batch. By default, its stages follow each other, and the steps of a stage go to the
   * other methods all at once. After a failure, any part of it may have been done.
   */
  default CompletableFuture<TierBatch.Result> execute(TierBatch batch) {
    return StagedBatch.execute(this, batch);
  }

  /**
   * Runs a batch within a time from now, or never. The cache gives the batch up after that time, or
   * once the future has failed, and it must then no longer take effect: it would undo later writes.
   * So it is the server that has to check the time. Only an {@linkplain #isAtomic atomic} store is
   * asked, and should override this, since by default there is no such check.
   */
  default CompletableFuture<TierBatch.Result> execute(TierBatch batch, Duration within) {
    return execute(batch);
  }

  /**
   * Runs a batch that has no record, or its beginning. To keep its answer to a few megabytes, a
   * store may leave out the last steps, and its result is then shorter. By default it runs all.
   *
   * @param fewest how many steps must run
   */
  default CompletableFuture<TierBatch.Result> executeSome(TierBatch batch, int fewest) {
    return execute(batch);
  }

  /**
   * Says whether {@link #execute} runs a whole batch as one step, so that nobody sees a part of it
   * and no crash leaves one. The cache then needs fewer round trips. The answer never changes.
   */
  default boolean isAtomic() {
    return false;
  }

  /** Starts a scan, which gives once every key whose slot is filled throughout. */
  KeyScan scan();

  /**
   * Adds a record to the log and returns its sequence, which is one more than the previous
   * record's. A full log drops its oldest record.
   */
  CompletableFuture<Long> append(ByteBuffer record);

  /**
   * Returns consecutive records, beginning with the given sequence: as many as there are, up to the
   * limit, which is at most 256. If the log does not hold that sequence, it returns none.
   */
  CompletableFuture<List<ByteBuffer>> read(long sequence, int limit);

  /**
   * Completes once the log has reached a sequence. This only makes invalidation prompt: the cache
   * also polls, so a signal that is lost costs time and nothing else.
   */
  CompletableFuture<?> awaitRecord(long sequence);

  /**
   * Waits for the record after a sequence, and may then answer as {@link #read} would, which saves
   * that call. By default it returns no records.
   */
  default CompletableFuture<List<ByteBuffer>> awaitAndRead(long sequence, int limit) {
    return awaitRecord(sequence + 1).thenApply(reached -> List.of());
  }

  /**
   * Takes what to run when the store has emptied the cache by itself and the log may not show that,
   * as after a split brain. The store runs it before it answers another call. By default, never.
   */
  default void onReset(Runnable listener) {}

  /** Drops all slots and the log. Stores that are open go on, from empty. */
  CompletableFuture<?> destroy();

  /** Releases this store's connections and threads, and leaves its contents in the tier. */
  @Override
  void close();

  /** A pass over the keys of a store. It is used by one caller at a time. */
  @FunctionalInterface
  interface KeyScan {
    /** Returns some more keys. None means that the scan has ended. */
    CompletableFuture<List<String>> next();
  }
}
