package dev.escapement.internal.tiering;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The one thread that follows the logs of all caches, while any has a tier. It never waits. */
final class LogThread implements Executor {
  /** Replays and purges block, and so run on other threads, but on no more than these. */
  private static final int MOST_HELPERS = 4;

  private static @Nullable LogThread shared;
  private static int users;

  private final List<Thread> threads = new CopyOnWriteArrayList<>();
  private final ScheduledThreadPoolExecutor executor;
  final Workers replays = new Workers(MOST_HELPERS, Integer.MAX_VALUE);
  final Workers purges = new Workers(1, Integer.MAX_VALUE);

  private LogThread() {
    executor =
        new ScheduledThreadPoolExecutor(
            1,
            body -> {
              Thread thread = Background.newThread("escapement-tier", body);
              threads.add(thread);
              return thread;
            },
            new ThreadPoolExecutor.DiscardPolicy());
    executor.setRemoveOnCancelPolicy(true);
    executor.prestartCoreThread();
  }

  static synchronized LogThread acquire() {
    if (shared == null) {
      shared = new LogThread();
      Background.retain();
    }
    users++;
    return shared;
  }

  void release() {
    synchronized (LogThread.class) {
      if (--users > 0) {
        return;
      }
      shared = null;
    }
    executor.shutdownNow();
    Background.awaitEnd(threads);
    Background.release();
  }

  @Override
  public void execute(Runnable task) {
    var unused = after(0, task);
  }

  Future<?> after(long nanos, Runnable task) {
    return executor.schedule(
        () -> {
          try {
            task.run();
          } catch (RuntimeException | Error failure) {
            Background.log(
                System.Logger.Level.WARNING, "Could not follow the invalidation log", failure);
          }
        },
        nanos,
        TimeUnit.NANOSECONDS);
  }
}
