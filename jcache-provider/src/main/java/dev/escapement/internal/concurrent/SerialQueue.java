package dev.escapement.internal.concurrent;

import java.lang.System.Logger.Level;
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
  private final Executor context;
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
    this.context = context;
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
    if (!Background.tryExecute(() -> context.execute(this::drain))) {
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
        Background.log(Level.WARNING, "An asynchronous listener failed", failure);
      }
      drainer = null;
    } while (unfinished.decrementAndGet() > 0);
  }

  /** Waits while the queue is full, unless the consumer waits for this thread. */
  public void awaitRoom() {
    if (unfinished.get() > capacity) {
      WaitGraph.giveWay(() -> drainer, () -> holdsMoreThan(capacity) && !abandoned);
    }
  }

  /** Waits a few seconds at most for the consumer, drops what is left, and returns how much. */
  public int finish() {
    WaitGraph.giveWayBriefly(() -> drainer, () -> holdsMoreThan(0));
    abandoned = true;
    return items.size();
  }
}
