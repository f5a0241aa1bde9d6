package dev.escapement.internal.tiering;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.EventLoop;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gives a log's records to its consumer, and notices when it has missed some. It never waits, and
 * only the follower's loop uses it.
 *
 * <p>Each read begins with the last record applied. Every record is unique, so finding it there
 * proves that the log has neither overflowed nor been replaced. If it has merely expired, the next
 * record is still there, and the log has the identity that it had.
 */
final class LogReader {
  static final int BATCH = 256;

  private final StoreCalls calls;
  private final EventLoop loop;
  private final LogConsumer consumer;
  private CompletableFuture<?> lastCall = completedFuture(true);
  private long sequence;
  private @Nullable ByteBuffer last;
  private @Nullable Object logIdentity;

  /** Whether the reader has left the log alone, so that an overflow is no news. */
  boolean hasSlept;

  LogReader(StoreCalls calls, EventLoop loop, LogConsumer consumer) {
    this.calls = calls;
    this.loop = loop;
    this.consumer = consumer;
  }

  long nextSequence() {
    return sequence + 1;
  }

  /** Makes a call that is part of a read. */
  <T> CompletableFuture<T> call(Function<TierStore, CompletableFuture<T>> call) {
    CompletableFuture<T> result = calls.callOn(loop, call);
    lastCall = result;
    return result;
  }

  /** A read goes from call to call, so one that waits for none has ended, or was cut short. */
  boolean isReading() {
    return !lastCall.isDone();
  }

  /** Applies some records, and says whether those were all that the log had when this began. */
  CompletableFuture<Boolean> read() {
    if (last == null) {
      return findPlace(false);
    }
    return call(store -> store.read(sequence, BATCH))
        .thenCompose(
            records -> {
              if (!applyAfterLast(records)) {
                return findPlace(records.isEmpty());
              }
              return completedFuture(records.size() < BATCH && reachEnd());
            });
  }

  private boolean applyAfterLast(List<ByteBuffer> records) {
    boolean follows = !records.isEmpty() && records.get(0).equals(last);
    if (follows) {
      applyAll(records.subList(1, records.size()));
    }
    return follows;
  }

  /** Waits for the next record, with no deadline. */
  CompletableFuture<List<ByteBuffer>> awaitNext() {
    return calls.start(store -> store.awaitAndRead(sequence, BATCH));
  }

  /** Applies what {@link #awaitNext} has given, and says whether that was of use. */
  boolean applyAwaited(List<ByteBuffer> records) {
    return applyAfterLast(records) && reachEnd();
  }

  private boolean reachEnd() {
    consumer.reachEnd();
    hasSlept = false;
    return true;
  }

  /**
   * Marks the end of the log, and goes on from the old place if nothing after that is missing.
   *
   * @param mayHaveExpired whether the last record is gone, with no other in its place
   */
  private CompletableFuture<Boolean> findPlace(boolean mayHaveExpired) {
    ByteBuffer mark = consumer.newMark();
    return call(store -> store.append(mark))
        .thenCompose(
            marked ->
                consumer
                    .readLogIdentity()
                    .thenCompose(
                        identity ->
                            mayHaveExpired && identity.equals(logIdentity) && marked > sequence
                                ? resumeOrBeginAt(marked, mark, identity)
                                : beginAt(marked, mark, identity)));
  }

  private CompletableFuture<Boolean> resumeOrBeginAt(
      long marked, ByteBuffer mark, Object identity) {
    return call(store -> store.read(sequence + 1, BATCH))
        .thenCompose(
            records -> {
              applyAll(records);
              return records.isEmpty()
                  ? beginAt(marked, mark, identity)
                  : completedFuture(records.size() < BATCH && reachEnd());
            });
  }

  /** Begins anew at a mark. Copies from before that are of unknown worth. */
  private CompletableFuture<Boolean> beginAt(long marked, ByteBuffer mark, Object identity) {
    return consumer
        .lookBack(marked)
        .thenApply(
            done -> {
              if (last == null) {
                consumer.begin();
              } else {
                consumer.lose("the invalidation log has overflowed or was replaced", hasSlept);
              }
              sequence = marked;
              last = mark;
              logIdentity = identity;
              return reachEnd();
            });
  }

  private void applyAll(List<ByteBuffer> records) {
    for (ByteBuffer record : records) {
      consumer.apply(record);
      last = record;
      sequence++;
    }
  }
}
