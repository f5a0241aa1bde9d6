package dev.escapement.internal.audit;

import dev.escapement.internal.depend.LoadFrame;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** What the caller of a hit would have done on a miss. */
public interface Reload {
  /** Marks a loader that does more than load, and that the audit must not call. */
  interface Exempt {}

  /** Returns the name of the method or the loader. */
  String name();

  /** Returns what a caller gets for a stored value. */
  @Nullable Object read(Object stored);

  /** Calls the method or the loader on this thread. */
  CompletableFuture<?> start(LoadFrame frame) throws Exception;

  /**
   * Returns what runs a task on the spot, in another thread, with the caller's context; and drops
   * it if that cannot be carried. This is called on the caller's thread.
   */
  Executor captureContext();

  /** Returns the hashes of the method's arguments, if they are known. */
  default List<Integer> arguments() {
    return List.of();
  }

  /** Says whether the key may be made from the caller's thread-locals. */
  default boolean keyReadsThread() {
    return false;
  }

  /** Returns what has to complete before a load can begin, or null if it can begin now. */
  default @Nullable CompletableFuture<?> ready() {
    return null;
  }
}
