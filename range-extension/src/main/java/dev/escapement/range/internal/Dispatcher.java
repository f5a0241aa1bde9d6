package dev.escapement.range.internal;

import dev.escapement.CallerContext;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.range.internal.WantedSpan.Caller;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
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
  private static final int WAITING_PREFETCHES = 65_536;
  private static final int MOST_HANGING = 256;
  private static final int MOST_TENANTS_REMEMBERED = 10_000;
  private static final Workers PREFETCHES =
      new Workers(8, WAITING_PREFETCHES, TimeUnit.SECONDS.toNanos(5), MOST_HANGING);
  private static final ThreadLocal<Boolean> PREFETCHING = new ThreadLocal<>();

  private final @Nullable Executor given;
  private final CallerContext callers;
  private final Workers blocking;
  private final Workers asynchronous;

  /** By tenant, whether it has reached another thread with its caller's context. */
  private final Map<String, Boolean> carried = new ConcurrentHashMap<>();

  Dispatcher(@Nullable Executor given, int maxConcurrentFetches, CallerContext callers) {
    this.given = given;
    this.callers = callers;
    this.blocking = share(BLOCKING_THREADS, maxConcurrentFetches);
    this.asynchronous = share(ASYNCHRONOUS_THREADS, maxConcurrentFetches);
  }

  private static Workers share(int withoutLimit, int limit) {
    int threads = limit == Integer.MAX_VALUE ? withoutLimit : Math.max(ASYNCHRONOUS_THREADS, limit);
    return new Workers(threads, WAITING_REQUESTS);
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
    boolean prefetch = caller == Caller.PREFETCH;
    Executor context = callers.capture();
    Runnable marked = () -> context.execute(prefetch ? () -> runMarked(task) : task);
    if (given != null) {
      given.execute(marked);
    } else if (!threads(caller).offer(marked)) {
      throw new RejectedExecutionException(
          "at most %s fetches of a range cache may wait for a thread, or the system refused a thread"
              .formatted(prefetch ? WAITING_PREFETCHES : WAITING_REQUESTS));
    }
  }

  /**
   * Says whether a task would run without this thread's tenant. It is tried once for each, on a new
   * thread, since the shared ones may all be busy. The user's executor may carry it in its own way.
   */
  boolean losesTenant() {
    String tenant = given == null ? callers.tenant() : null;
    if (tenant == null) {
      return false;
    }
    Boolean known = carried.get(tenant);
    if (known == null) {
      Executor context = callers.capture();
      AtomicBoolean arrived = new AtomicBoolean();
      Runnable probe = () -> context.execute(() -> arrived.set(tenant.equals(callers.tenant())));
      Executor alone = task -> new Thread(null, task, "escapement-context-probe", 0, false).start();
      known =
          CompletableFuture.runAsync(probe, alone).handle((none, failure) -> arrived.get()).join();
      if (carried.size() >= MOST_TENANTS_REMEMBERED) {
        carried.clear();
      }
      carried.put(tenant, known);
    }
    return !known;
  }

  /** Refuses to let one more thread hang in a source, if too many do. */
  static void checkFewHang(Workers threads) {
    if (threads.writtenOff() >= MOST_HANGING) {
      throw new RejectedExecutionException(
          "at most %s fetches that were given up may still hang in their source"
              .formatted(MOST_HANGING));
    }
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

  Workers threads(Caller caller) {
    return switch (caller) {
      case BLOCKING -> blocking;
      case ASYNCHRONOUS -> asynchronous;
      case PREFETCH -> PREFETCHES;
    };
  }
}
