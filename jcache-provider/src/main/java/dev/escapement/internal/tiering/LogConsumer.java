package dev.escapement.internal.tiering;

import dev.escapement.internal.EventLoop;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * What one kind of cache makes of its invalidation log. A {@link LogFollower} calls these methods
 * one at a time.
 */
public interface LogConsumer {
  /** Returns a record that invalidates nothing, and differs from every other. */
  ByteBuffer newMark();

  /** Decodes and applies a record. For one that it cannot read, it drops everything. */
  void apply(ByteBuffer record);

  /** Drops what was cached before this node had a place in the log. */
  void begin();

  /**
   * Drops everything, since records were missed.
   *
   * @param expected whether the log was left unread on purpose, so that the loss is no fault
   */
  void lose(String reason, boolean expected);

  /** Hears that all records so far have been applied. */
  void reachEnd();

  /** Hears that a read of the log has failed. Another will follow. */
  void fail(Throwable failure);

  /**
   * Starts to resend the invalidations that the tier has missed, and says whether there are any.
   */
  boolean replay();

  /**
   * Gives something that stays equal for as long as the log is not replaced. With it, a follower
   * whose last record has merely expired keeps its place. By default, nothing is ever equal.
   */
  default CompletableFuture<?> readLogIdentity() {
    return CompletableFuture.completedFuture(new Object());
  }

  /**
   * Begins a read of another log, without which the copies cannot be trusted. The result completes
   * on the loop, and is null if there is no such log.
   */
  default @Nullable CompletableFuture<?> readOtherLog(EventLoop loop) {
    return null;
  }

  /** Looks at the records before the mark where the follower will begin, if any can matter. */
  default CompletableFuture<?> lookBack(long marked) {
    return CompletableFuture.completedFuture(true);
  }
}
