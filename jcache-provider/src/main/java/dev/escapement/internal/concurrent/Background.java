package dev.escapement.internal.concurrent;

import java.lang.System.Logger.Level;
import java.security.PrivilegedAction;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The daemon threads that run user code in the background, shared by all clocks and caches.
 *
 * <p>Every task gets a thread at once, so one that hangs delays no other. Callers bound their own
 * number of tasks. The threads end when idle, and when the last user releases them.
 */
public final class Background {
  private static final long IDLE_SECONDS = 10;
  private static final long END_WAIT_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** Until then, a thread keeps the class loader of every method on its creator's stack. */
  private static final int FIRST_JDK_WITHOUT_ACCESS_CONTEXTS = 24;

  private static int users;
  private static volatile @Nullable Pool pool;
  private static volatile boolean refused;

  private Background() {}

  /** Keeps the threads available until the matching {@link #release}. */
  public static synchronized void retain() {
    if (users++ == 0) {
      pool = new Pool();
    }
  }

  /** Ends a {@link #retain}. The last one interrupts the threads and waits briefly for them. */
  public static void release() {
    Pool ending;
    synchronized (Background.class) {
      if (--users > 0) {
        return;
      }
      ending = pool;
      pool = null;
    }
    if (ending != null) {
      ending.shutdown();
      List<Thread> others =
          List.copyOf(ending.threads).stream()
              .filter(thread -> thread != Thread.currentThread())
              .toList();
      others.forEach(Thread::interrupt);
      awaitEnd(others);
    }
  }

  /**
   * Runs a task and logs its failure. After the last release, the task gets a thread of its own.
   */
  public static void execute(Runnable task) {
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (RuntimeException | Error failure) {
            log(Level.WARNING, "A background task failed", failure);
          }
        };
    Pool running = pool;
    if (running == null) {
      runAlone(guarded);
    } else {
      running.execute(guarded);
    }
  }

  /**
   * As {@link #execute}, but returns false if the system refuses a thread. The first refusal of a
   * series is logged.
   */
  public static boolean tryExecute(Runnable task) {
    boolean refusedBefore = refused;
    try {
      execute(task);
    } catch (RuntimeException | Error refusal) {
      refused = true;
      if (!refusedBefore) {
        log(Level.WARNING, "Could not start a background thread", refusal);
      }
      return false;
    }
    if (refusedBefore) {
      refused = false;
    }
    return true;
  }

  private static void runAlone(Runnable task) {
    newThread("escapement-worker", task).start();
  }

  /**
   * Creates a daemon thread that inherits nothing from its creator: no class loader, access
   * context, thread group, priority or thread-local.
   */
  @SuppressWarnings({"removal", "ThreadPriorityCheck"}) // Both calls only undo inheritance.
  public static Thread newThread(String name, Runnable body) {
    PrivilegedAction<Thread> create =
        () -> {
          Thread thread = new Thread(rootGroup(), body, name, 0, false);
          thread.setDaemon(true);
          thread.setPriority(Thread.NORM_PRIORITY);
          thread.setContextClassLoader(Background.class.getClassLoader());
          return thread;
        };
    return Runtime.version().feature() < FIRST_JDK_WITHOUT_ACCESS_CONTEXTS
        ? java.security.AccessController.doPrivileged(create)
        : create.run();
  }

  private static ThreadGroup rootGroup() {
    ThreadGroup group = Thread.currentThread().getThreadGroup();
    while (group.getParent() != null) {
      group = group.getParent();
    }
    return group;
  }

  /**
   * Makes a call on a {@linkplain #newThread new thread} and waits for it, so that the threads
   * which another library starts in it inherit nothing from the caller either.
   */
  public static <T> T callDetached(Supplier<T> call) {
    try {
      return CompletableFuture.supplyAsync(
              call, task -> newThread("escapement-start", task).start())
          .join();
    } catch (CompletionException failure) {
      Failures.rethrow(failure.getCause());
      throw failure;
    }
  }

  /** Waits up to a second in all for threads that were told to end. */
  public static void awaitEnd(Collection<Thread> threads) {
    long start = System.nanoTime();
    try {
      for (Thread thread : threads) {
        if (thread != Thread.currentThread()) {
          TimeUnit.NANOSECONDS.timedJoin(thread, END_WAIT_NANOS - (System.nanoTime() - start));
        }
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Logs a failure that has no caller to go to. It never throws, even on a full heap. */
  public static void log(Level level, String message, Throwable failure) {
    try {
      System.getLogger("dev.escapement").log(level, message, failure);
    } catch (RuntimeException | Error unlogged) {
      // Nothing is left to report to, and the thread has other caches to serve.
    }
  }

  private static final class Pool extends ThreadPoolExecutor {
    /** Weak, so that threads leave it that have ended or could not be started. */
    final Set<Thread> threads =
        Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

    Pool() {
      super(0, Integer.MAX_VALUE, IDLE_SECONDS, TimeUnit.SECONDS, new SynchronousQueue<>());
      setRejectedExecutionHandler((task, closed) -> runAlone(task));
      setThreadFactory(
          body -> {
            Thread thread = newThread("escapement-worker", body);
            threads.add(thread);
            return thread;
          });
    }
  }
}
