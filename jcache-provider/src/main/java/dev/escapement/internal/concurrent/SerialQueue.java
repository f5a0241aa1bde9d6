package dev.escapement.internal.concurrent;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Hands items to one consumer in the background, in order, and loses none. Adding never waits, so
 * that it can be done under a reservation; a producer calls {@link #awaitRoom} afterwards.
 */
public final class SerialQueue<T> {
  /*
   * `unfinished` counts an item from just after it is queued until it has been consumed. The
   * producer that lifts it from zero starts the one drain, which ends when it is back at zero.
   * If that gets no thread, the duty passes to whoever clears `stranded`.
   */
  private final Queue<T> items = new ConcurrentLinkedQueue<>();
  private final AtomicInteger unfinished = new AtomicInteger();
  private final AtomicBoolean stranded = new AtomicBoolean();
  private final int capacity;
  private final Consumer<T> consumer;
  private final Runnable drainInContext;
  private volatile @Nullable Thread drainer;
  private volatile boolean abandoned;

  /**
   * Creates a queue.
   *
   * @param context runs the drain on the calling thread, set up for the consumer
   */
  public SerialQueue(int capacity, Consumer<T> consumer, Executor context) {
    this.capacity = capacity;
    this.consumer = consumer;
    Runnable drain =
        this::drain; // Made now, since a full heap must not keep a drain from starting.
    this.drainInContext = () -> context.execute(drain);
  }

  public void add(T item) {
    items.add(item);
    if (unfinished.getAndIncrement() == 0) {
      startDrain();
    } else {
      restartIfStranded();
    }
  }

  private void startDrain() {
    if (!Background.tryExecute(drainInContext)) {
      stranded.set(true);
    }
  }

  private void restartIfStranded() {
    if (stranded.get() && stranded.compareAndSet(true, false)) {
      startDrain();
    }
  }

  /** The question of those who wait for the consumer, which first make sure that it runs. */
  private boolean holdsMoreThan(int count) {
    restartIfStranded();
    return unfinished.get() > count;
  }

  private void drain() {
    do {
      drainer = Thread.currentThread();
      try {
        T item = items.remove();
        if (!abandoned) {
          consumer.accept(item);
        }
      } catch (Throwable failure) {
        logFailure(failure);
      }
      synchronized (this) {
        drainer = null; // From here on, `finish` interrupts nothing.
      }
    } while (unfinished.decrementAndGet() > 0);
  }

  private static void logFailure(Throwable failure) {
    try {
      Background.log(System.Logger.Level.WARNING, "An asynchronous listener failed", failure);
    } catch (Throwable unlogged) {
      // The heap is full, and the other items still have to be consumed.
    }
  }

  /** Waits while the queue is full, unless the consumer waits for this thread. */
  public void awaitRoom() {
    if (unfinished.get() > capacity) {
      WaitGraph.giveWay(() -> drainer, () -> holdsMoreThan(capacity) && !abandoned);
    }
  }

  /**
   * Waits a few seconds at most for the consumer, and then interrupts it. Drops what is left, and
   * returns how much.
   */
  public int finish() {
    WaitGraph.giveWayBriefly(() -> drainer, () -> holdsMoreThan(0));
    abandoned = true;
    int left = items.size();
    synchronized (this) {
      Thread stuck = drainer;
      if (stuck != null && stuck != Thread.currentThread()) {
        stuck.interrupt();
      }
    }
    return left;
  }
}
