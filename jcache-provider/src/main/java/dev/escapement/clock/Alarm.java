package dev.escapement.clock;

/** A task that waits for its deadline. See {@link QuantizedClock#schedule}. */
public final class Alarm {
  private final Alarms owner;
  final long deadline;
  final long serial;
  final Runnable task;

  Alarm(Alarms owner, long deadline, long serial, Runnable task) {
    this.owner = owner;
    this.deadline = deadline;
    this.serial = serial;
    this.task = task;
  }

  /** Forgets the task, unless it has been handed to a thread already. */
  public void cancel() {
    owner.remove(this);
  }
}
