package dev.escapement.clock;

import dev.escapement.internal.concurrent.Background;
import java.util.Comparator;
import java.util.TreeSet;

/** The alarms of one clock, in order of deadline. The monitor guards no user code. */
final class Alarms {
  private final TreeSet<Alarm> waiting =
      new TreeSet<>(
          Comparator.<Alarm>comparingLong(alarm -> alarm.deadline)
              .thenComparingLong(alarm -> alarm.serial));
  private long serial;
  private boolean closed;
  private volatile long earliest = QuantizedClock.NEVER;

  synchronized Alarm add(long deadline, Runnable task) {
    Alarm alarm = new Alarm(this, deadline, serial++, task);
    if (!closed && deadline != QuantizedClock.NEVER) {
      waiting.add(alarm);
      noteEarliest();
    }
    return alarm;
  }

  synchronized void remove(Alarm alarm) {
    waiting.remove(alarm);
    noteEarliest();
  }

  long earliest() {
    return earliest;
  }

  /** Hands every task that is due to a background thread. */
  void ring(long now) {
    if (earliest > now) {
      return;
    }
    synchronized (this) {
      while (!waiting.isEmpty() && waiting.first().deadline <= now) {
        Background.execute(waiting.first().task);
        waiting.pollFirst();
      }
      noteEarliest();
    }
  }

  synchronized void close() {
    closed = true;
    waiting.clear();
    noteEarliest();
  }

  private void noteEarliest() {
    earliest = waiting.isEmpty() ? QuantizedClock.NEVER : waiting.first().deadline;
  }
}
