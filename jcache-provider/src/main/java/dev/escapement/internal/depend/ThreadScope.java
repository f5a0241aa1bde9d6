package dev.escapement.internal.depend;

import static java.util.Objects.requireNonNullElse;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The load that a thread is running, and the changes of a database that it has not committed. */
public final class ThreadScope {
  /*
   * Every hit has to know whether there is either. `OPEN` counts them by a hash of the thread, one
   * count to a cache line, so that most hits need no ThreadLocal. A thread always sees what it has
   * added itself, and others take away only what they have added, or what has ended.
   *
   * The thread-locals go back to null, so that no thread pins this class's loader.
   */

  private static final int THREADS = 256;
  private static final int INTS_IN_LINE = 16;
  private static final int[] OPEN = new int[THREADS * INTS_IN_LINE];
  private static final VarHandle COUNT = MethodHandles.arrayElementVarHandle(int[].class);
  private static final ThreadLocal<@Nullable LoadFrame> FRAME = new ThreadLocal<>();
  private static final ThreadLocal<@Nullable List<PendingChange>> CHANGES = new ThreadLocal<>();
  private static final ThreadLocal<@Nullable Roaming> ROAMING = new ThreadLocal<>();

  /** Work that has no thread of its own, such as a reactive transaction. Several may run it. */
  public interface Roaming {
    /** Returns its changes that hold anything. */
    List<PendingChange> changes();
  }

  private ThreadScope() {}

  /** Says whether this thread may be in a load, or have a change. This is on the hit path. */
  public static boolean mayBeOpen() {
    return OPEN[placeOf(Thread.currentThread())] != 0;
  }

  private static int placeOf(Thread thread) {
    return ((int) thread.getId() & (THREADS - 1)) * INTS_IN_LINE;
  }

  static void count(Thread thread, int change) {
    int unused = (int) COUNT.getAndAdd(OPEN, placeOf(thread), change);
  }

  /** Returns this thread's innermost frame, which may have ended. */
  public static @Nullable LoadFrame frame() {
    return mayBeOpen() ? FRAME.get() : null;
  }

  /** Makes a frame this thread's, and returns what {@link #leave} needs. */
  public static @Nullable LoadFrame enter(LoadFrame frame) {
    LoadFrame before = FRAME.get();
    if (before == null) {
      count(Thread.currentThread(), 1);
    }
    FRAME.set(frame);
    return before;
  }

  public static void leave(@Nullable LoadFrame before) {
    FRAME.set(before);
    if (before == null) {
      count(Thread.currentThread(), -1);
    }
  }

  /** Runs a task within a frame, if there is one. */
  public static void run(@Nullable LoadFrame frame, Runnable task) {
    if (frame == null) {
      task.run();
      return;
    }
    LoadFrame before = enter(frame);
    try {
      task.run();
    } finally {
      leave(before);
    }
  }

  /** Returns the work of which this thread is running a part. */
  public static @Nullable Roaming roaming() {
    return mayBeOpen() ? ROAMING.get() : null;
  }

  /** Runs a task as a part of some work. */
  public static void runAs(Roaming work, Runnable task) {
    Roaming before = ROAMING.get();
    if (before == null) {
      count(Thread.currentThread(), 1);
    }
    ROAMING.set(work);
    try {
      task.run();
    } finally {
      ROAMING.set(before);
      if (before == null) {
        count(Thread.currentThread(), -1);
      }
    }
  }

  static List<PendingChange> changes() {
    if (!mayBeOpen()) {
      return List.of();
    }
    List<PendingChange> own = requireNonNullElse(CHANGES.get(), List.of());
    Roaming work = ROAMING.get();
    if (work == null) {
      return own;
    }
    List<PendingChange> all = new ArrayList<>(work.changes());
    all.addAll(own);
    return all;
  }

  /** Lists a change if it is this thread's, and forgets those that no longer are. */
  static void update(PendingChange change) {
    List<PendingChange> listed = CHANGES.get();
    if (listed == null || (listed.size() == 1 && listed.get(0).equals(change))) {
      CHANGES.set(change.isOfThisThread() ? List.of(change) : null);
      return;
    }
    Set<PendingChange> own = new LinkedHashSet<>(listed);
    own.add(change);
    own.removeIf(each -> !each.isOfThisThread());
    CHANGES.set(own.isEmpty() ? null : List.copyOf(own));
  }
}
