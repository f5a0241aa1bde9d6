package dev.escapement.internal.concurrent;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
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
   */
  private static final long POLL_NANOS = 1_000_000;

  private final Queue<T> items = new ConcurrentLinkedQueue<>();
  private final AtomicInteger unfinished = new AtomicInteger();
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
      Background.execute(() -> context.execute(this::drain));
    }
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
      waitWhile(() -> unfinished.get() > capacity && !abandoned);
    }
  }

  /** Waits a limited time for the consumer, drops what is then left, and returns how much. */
  public int finish(Duration patience) {
    long start = System.nanoTime();
    waitWhile(() -> unfinished.get() > 0 && System.nanoTime() - start < patience.toNanos());
    abandoned = true;
    return items.size();
  }

  private void waitWhile(BooleanSupplier condition) {
    boolean interrupted = false;
    try {
      while (condition.getAsBoolean()) {
        Thread awaited = drainer;
        if (awaited != null && !WaitGraph.holdBack(awaited)) {
          return;
        }
        LockSupport.parkNanos(POLL_NANOS);
        interrupted |= Thread.interrupted();
      }
    } finally {
      WaitGraph.leave();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
