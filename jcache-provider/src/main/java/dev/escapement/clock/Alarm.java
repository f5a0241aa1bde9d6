package dev.escapement.clock;

/** A task that waits for its deadline. See {@link QuantizedClock#schedule}. */
public final class Alarm {
  private final Alarms.Entry entry;

  @SuppressWarnings({"unused", "FieldCanBeLocal"}) // Keeps a task that the clock holds weakly.
  private final Runnable task;

  Alarm(Alarms.Entry entry, Runnable task) {
    this.entry = entry;
    this.task = task;
  }

  /** Forgets the task, unless it has begun already. */
  public void cancel() {
    entry.cancel();
  }
}
