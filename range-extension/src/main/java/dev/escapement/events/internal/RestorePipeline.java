package dev.escapement.events.internal;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Stores events on a second thread, in their order, while the caller reads and decodes the next.
 * That thread runs no code of the user's, and a few events start none. No wait gives way to an
 * interrupt, which stays set.
 */
final class RestorePipeline implements AutoCloseable {
  /*
   * One caller. The store is the thread's from its start until `stop` has joined it, and the
   * caller's before and after. `waiting` has a permit for each batch, and one more for the end.
   * A thread that fails releases all `room`, so that the caller wakes and sees `failure`.
   */
  private static final int BATCH_BYTES = 512 << 10;
  private static final int BYTES_UNDER_WAY = 8 * BATCH_BYTES;

  private record Batch(List<IncomingEvent> events, int bytes) {}

  private final Consumer<IncomingEvent> store;
  private final Queue<Batch> batches = new ConcurrentLinkedQueue<>();
  private final Semaphore waiting = new Semaphore(0);
  private final Semaphore room = new Semaphore(BYTES_UNDER_WAY);
  private volatile @Nullable Throwable failure;
  private @Nullable Thread thread;
  private List<IncomingEvent> gathered = new ArrayList<>();
  private long gatheredBytes;

  RestorePipeline(Consumer<IncomingEvent> store) {
    this.store = store;
  }

  /** Takes an event whose arrays nobody changes any more. */
  void add(IncomingEvent event) {
    gathered.add(event);
    gatheredBytes += event.bytes();
    if (gatheredBytes >= BATCH_BYTES) {
      handOver();
    }
  }

  /** Returns once every event is in the store, or throws what the store threw. */
  void finish() {
    stop();
    Failures.rethrow(failure);
    gathered.forEach(store);
  }

  /** Ends the thread. Without {@link #finish}, the store may lack events. */
  @Override
  public void close() {
    batches.clear();
    stop();
  }

  private void handOver() {
    if (thread == null) {
      thread = Background.newThread("escapement-journal-restore", this::storeBatches);
      thread.start();
    }
    Batch batch = new Batch(gathered, (int) Math.min(gatheredBytes, BYTES_UNDER_WAY));
    room.acquireUninterruptibly(batch.bytes);
    Failures.rethrow(failure);
    batches.add(batch);
    waiting.release();
    gathered = new ArrayList<>(gathered.size());
    gatheredBytes = 0;
  }

  private void storeBatches() {
    try {
      for (Batch batch = nextBatch(); batch != null; batch = nextBatch()) {
        batch.events.forEach(store);
        room.release(batch.bytes);
      }
    } catch (RuntimeException | Error thrown) {
      failure = thrown;
      room.release(BYTES_UNDER_WAY);
    }
  }

  private @Nullable Batch nextBatch() {
    waiting.acquireUninterruptibly();
    return batches.poll();
  }

  private void stop() {
    waiting.release();
    boolean interrupted = false;
    while (thread != null && thread.isAlive()) {
      try {
        thread.join();
      } catch (InterruptedException interrupt) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
