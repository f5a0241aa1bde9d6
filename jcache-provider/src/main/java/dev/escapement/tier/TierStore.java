package dev.escapement.tier;

import java.nio.ByteBuffer;
import java.time.Duration;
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
 * ever, and is dropped soon after. A tier that is short of room may drop any slot at any time.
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
