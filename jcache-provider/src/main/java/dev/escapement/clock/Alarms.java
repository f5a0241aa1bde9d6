package dev.escapement.clock;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The alarms of one clock, in order of deadline. A thousand that are due together share a thread,
 * and one that blocks is left behind on its thread while the others go on.
 */
final class Alarms {
  /*
   * The monitor guards the set, and no user code. An alarm leaves the set only after the workers
   * have accepted it, so one that meets a full heap or gets no thread is still there for the next try.
   */
  private static final long PATIENCE_NANOS = 2_000_000;

  private final TreeSet<Entry> waiting = new TreeSet<>();
  private final ReferenceQueue<Runnable> collected = new ReferenceQueue<>();
  private final Workers workers =
      new Workers(1, Integer.MAX_VALUE, PATIENCE_NANOS, Integer.MAX_VALUE);
  private long serials;
  private boolean closed;

  synchronized Alarm add(long deadline, Runnable task, boolean weakly) {
    Entry entry = new Entry(deadline, task, weakly);
    Alarm alarm = new Alarm(entry, task);
    if (!closed && deadline != QuantizedClock.NEVER) {
      waiting.add(entry);
    }
    return alarm;
  }

  /**
   * Hands over what is due, and returns the earliest deadline left: a past one, if it could not.
   */
  synchronized long ring(long now) {
    for (Object dropped = collected.poll(); dropped != null; dropped = collected.poll()) {
      waiting.remove((Entry) dropped);
    }
    while (!waiting.isEmpty()) {
      Entry first = waiting.first();
      if (first.deadline > now || !workers.offer(first)) {
        return first.deadline;
      }
      waiting.remove(first);
    }
    return QuantizedClock.NEVER;
  }

  synchronized void close() {
    closed = true;
    waiting.clear();
    workers.closeNow();
  }

  /** An alarm as the clock holds it. The reference is cleared when it is cancelled or begins. */
  final class Entry extends WeakReference<Runnable> implements Runnable, Comparable<Entry> {
    private final long deadline;
    private final long serial = serials++;

    @SuppressWarnings("unused") // Keeps a task that has to run even if nobody holds its alarm.
    private @Nullable Runnable kept;

    private Entry(long deadline, Runnable task, boolean weakly) {
      super(task, collected);
      this.deadline = deadline;
      this.kept = weakly ? null : task;
    }

    void cancel() {
      synchronized (Alarms.this) {
        waiting.remove(this);
        take();
      }
    }

    private @Nullable Runnable take() {
      synchronized (Alarms.this) {
        Runnable task = get();
        clear();
        kept = null;
        return task;
      }
    }

    @Override
    public void run() {
      Runnable task = take();
      if (task != null) {
        Background.runUntilMemorySuffices(task);
      }
    }

    @Override
    public int compareTo(Entry other) {
      return deadline != other.deadline
          ? Long.compare(deadline, other.deadline)
          : Long.compare(serial, other.serial);
    }
  }
}
