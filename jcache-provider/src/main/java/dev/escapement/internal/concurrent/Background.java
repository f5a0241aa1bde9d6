package dev.escapement.internal.concurrent;

import java.lang.System.Logger.Level;
import java.lang.ref.Reference;
import java.security.PrivilegedAction;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The daemon threads that run user code in the background, shared by all clocks and caches.
 *
 * <p>Every task gets a thread at once, so one that hangs delays no other. Callers bound their own
 * number of tasks, as {@link Workers} does. Threads start on demand and end when idle, so a cache
 * that is never closed need do nothing. One that is closed calls {@link #retain} and {@link
 * #release}, so that the last one leaves no thread behind.
 */
public final class Background {
  /*
   * The class's monitor guards the fields and the list of workers, and no task runs under it.
   *
   * All this has to work on a full heap. So a worker allocates nothing between tasks, and the class
   * has no static initializer, whose failure would leave it unusable for good.
   */

  /** How long a thread of ours waits for work before it ends. */
  public static final long IDLE_NANOS = 5_000_000_000L;

  private static final long END_WAIT_NANOS = 1_000_000_000L;
  private static final long FIRST_RETRY_NANOS = 50_000_000L;
  private static final long LAST_RETRY_NANOS = 60_000_000_000L;
  private static final int BYTES_FOR_LOGGING = 1 << 20;

  /** Until then, a thread keeps the class loader of every method on its creator's stack. */
  private static final int FIRST_JDK_WITHOUT_ACCESS_CONTEXTS = 24;

  private static int users;
  private static @Nullable Worker newest;
  private static volatile @Nullable Runnable endTimer;
  private static volatile boolean refused;

  /** Lets a test play a system that has no thread to give. */
  static volatile @Nullable Runnable beforeStart;

  private Background() {}

  /** Notes that a cache is open, until the matching {@link #release}. */
  public static synchronized void retain() {
    users++;
  }

  /** Ends a {@link #retain}. The last one ends the threads. */
  public static void release() {
    synchronized (Background.class) {
      users--;
    }
    endIfUnused();
  }

  /**
   * Unless they are retained, ends the threads and waits briefly for them. A task that runs is not
   * interrupted, since it may belong to a cache that is never closed.
   */
  public static void endIfUnused() {
    List<Thread> ending = new ArrayList<>();
    synchronized (Background.class) {
      if (users > 0) {
        return;
      }
      for (Worker worker = newest; worker != null; worker = worker.older) {
        ending.add(worker.thread);
        worker.dismissed = true;
        LockSupport.unpark(worker.thread);
      }
      newest = null;
    }
    Runnable action = endTimer;
    if (action != null) {
      action.run();
    }
    awaitEnd(ending);
  }

  /** Tells {@link #endIfUnused} how to end the clocks' thread. */
  public static void endTimerBy(Runnable action) {
    endTimer = action;
  }

  /** Runs a task on another thread and logs its failure. Throws if the system refuses a thread. */
  public static synchronized void execute(Runnable task) {
    for (Worker worker = newest; worker != null; worker = worker.older) {
      if (worker.task == null) {
        LockSupport.unpark(worker.thread); // First, so that a failure here hands nothing over.
        worker.task = task;
        return;
      }
    }
    Worker worker = new Worker(task, newest);
    start(worker.thread);
    newest = worker;
  }

  /** As {@link #execute}, but returns false if the system refuses a thread. */
  public static boolean tryExecute(Runnable task) {
    try {
      execute(task);
      return true;
    } catch (Throwable refusal) {
      noteRefusal(refusal);
      return false;
    }
  }

  /** Starts a thread, or throws if the system refuses. */
  public static void start(Thread thread) {
    Runnable check = beforeStart;
    if (check != null) {
      check.run();
    }
    LockSupport.unpark(null); // Loads the class, which the thread could not do on a full heap.
    thread.start();
    refused = false;
  }

  /** Logs the first of a series of failures to start a thread. It never throws. */
  public static void noteRefusal(Throwable refusal) {
    if (!refused) {
      refused = true;
      survive(refusal);
    }
  }

  /** Runs a task on this thread and logs its failure. It never throws. */
  public static void runGuarded(Runnable task) {
    try {
      task.run();
    } catch (Throwable failure) {
      survive(failure);
    }
  }

  /**
   * Runs a task that must not be lost, and may be repeated. If it runs out of memory, this thread
   * tries it again at growing distances, for about two minutes or until it is interrupted.
   */
  public static void runUntilMemorySuffices(Runnable task) {
    for (long pause = FIRST_RETRY_NANOS; ; pause *= 2) {
      try {
        task.run();
        return;
      } catch (OutOfMemoryError full) {
        if (pause > LAST_RETRY_NANOS || Thread.currentThread().isInterrupted()) {
          throw full;
        }
        LockSupport.parkNanos(pause);
      }
    }
  }

  /**
   * Logs what a thread of ours has caught, and never throws. A catch block that must not fail calls
   * this in place of {@link #log}, since on a full heap even naming a level or a text can throw.
   */
  public static void survive(Throwable failure) {
    try {
      log(Level.WARNING, "A background task failed, or got no thread", failure);
    } catch (Throwable unlogged) {
      // The thread has other caches to serve.
    }
  }

  /**
   * Creates a daemon thread that inherits nothing from its creator: no class loader, access
   * context, thread group, priority or thread-local.
   */
  @SuppressWarnings({"removal", "ThreadPriorityCheck"}) // Both calls only undo inheritance.
  public static Thread newThread(String name, Runnable body) {
    PrivilegedAction<Thread> create =
        new PrivilegedAction<>() {
          @Override
          public Thread run() {
            Thread thread = new Thread(rootGroup(), body, name, 0, false);
            thread.setDaemon(true);
            thread.setPriority(Thread.NORM_PRIORITY);
            thread.setContextClassLoader(Background.class.getClassLoader());
            return thread;
          }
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
  @SuppressWarnings(
      "ReachabilityFenceUsage") // It only keeps an allocation from being optimized away.
  public static void log(Level level, String message, Throwable failure) {
    try {
      if (failure instanceof OutOfMemoryError) {
        // A logging class that ran out of memory in its initializer would be lost to the whole JVM.
        Reference.reachabilityFence(new byte[BYTES_FOR_LOGGING]);
      }
      System.getLogger("dev.escapement").log(level, message, failure);
    } catch (Throwable unlogged) {
      // Nothing is left to report to, and the thread has other caches to serve.
    }
  }

  @SuppressWarnings("LockOnNonEnclosingClassLiteral") // That class does enclose this one.
  private static final class Worker implements Runnable {
    final Thread thread = newThread("escapement-worker", this);
    @Nullable Worker older;
    boolean dismissed;

    /** Null while the worker is idle. */
    @Nullable Runnable task;

    Worker(Runnable first, @Nullable Worker older) {
      this.task = first;
      this.older = older;
    }

    @Override
    public void run() {
      long idleSince = 0;
      do {
        if (runTask()) {
          idleSince = System.nanoTime();
        }
      } while (awaitTask(idleSince));
    }

    /** A method of its own, so that an idle thread's frame holds no task. */
    private boolean runTask() {
      Runnable given;
      synchronized (Background.class) {
        given = task;
      }
      Thread.interrupted(); // One that was meant for the last task must not fail this one.
      if (given != null) {
        runGuarded(given);
        synchronized (Background.class) {
          task = null;
        }
      }
      return given != null;
    }

    /** Waits a while, or returns false if the thread is to end. */
    private boolean awaitTask(long idleSince) {
      long left = IDLE_NANOS - (System.nanoTime() - idleSince);
      synchronized (Background.class) {
        if (task != null) {
          return true;
        }
        if (dismissed || left <= 0) {
          leaveList();
          return false;
        }
      }
      LockSupport.parkNanos(left);
      return true;
    }

    private void leaveList() {
      if (newest == this) {
        newest = older;
      }
      for (Worker worker = newest; worker != null; worker = worker.older) {
        if (worker.older == this) {
          worker.older = older;
        }
      }
    }
  }
}
