package dev.escapement.range.internal;

import dev.escapement.range.internal.Demand.Caller;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs the work that no caller's thread does: on the user's executor, or else on shared threads.
 */
public final class Dispatcher {
  /*
   * Each cache has its own shares for requests, so a source that hangs holds up no other cache.
   * Prefetches have one share in all, so a thousand windows need no more threads than ten.
   *
   * Blocking requests have a share apart from asynchronous ones, or each could wait for the other:
   * what follows an asynchronous request runs on its thread and may call get, and a blocking one
   * waits on its thread for a turn that an asynchronous one may hold.
   */

  private static final int ASYNCHRONOUS_THREADS = 16;
  private static final int BLOCKING_THREADS = 256;
  private static final int WAITING_REQUESTS = 10_000;
  private static final FetchThreads PREFETCHES =
      new FetchThreads(8, 65_536, TimeUnit.SECONDS.toNanos(5));
  private static final ThreadLocal<Boolean> PREFETCHING = new ThreadLocal<>();

  private final @Nullable Executor given;
  private final FetchThreads blocking;
  private final FetchThreads asynchronous;

  Dispatcher(@Nullable Executor given, int maxConcurrentFetches) {
    this.given = given;
    this.blocking = share(BLOCKING_THREADS, maxConcurrentFetches);
    this.asynchronous = share(ASYNCHRONOUS_THREADS, maxConcurrentFetches);
  }

  private static FetchThreads share(int withoutLimit, int limit) {
    int threads = limit == Integer.MAX_VALUE ? withoutLimit : Math.max(ASYNCHRONOUS_THREADS, limit);
    return new FetchThreads(threads, WAITING_REQUESTS, FetchThreads.ENDLESS_PATIENCE);
  }

  /** Says whether this thread works for a prefetch, and so must not wait for one. */
  public static boolean isPrefetching() {
    return PREFETCHING.get() != null;
  }

  /** Hands over a task of a prefetch, or throws if it is refused. */
  public void executePrefetch(Runnable task) {
    execute(Caller.PREFETCH, task);
  }

  /** Hands a task over, or throws if it is refused. */
  void execute(Caller caller, Runnable task) {
    (given == null ? threads(caller) : given)
        .execute(caller == Caller.PREFETCH ? () -> runMarked(task) : task);
  }

  private static void runMarked(Runnable task) {
    boolean nested = isPrefetching();
    PREFETCHING.set(true);
    try {
      task.run();
    } finally {
      if (!nested) {
        PREFETCHING.remove();
      }
    }
  }

  FetchThreads threads(Caller caller) {
    return switch (caller) {
      case BLOCKING -> blocking;
      case ASYNCHRONOUS -> asynchronous;
      case PREFETCH -> PREFETCHES;
    };
  }
}
