package dev.escapement.internal.tiering;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.tiering.StoredFrame.FormatException;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Applies other nodes' invalidations, and notices when it has missed some. It never waits, and only
 * the log's thread uses it.
 *
 * <p>Each read begins with the last record applied. Every record is unique, so finding it there
 * proves that the log has neither overflowed nor been replaced. If it has merely expired, the next
 * record is still there, and the whole cache has the token that it had.
 */
final class LogReader {
  private static final int BATCH = 256;

  private final StoreCalls calls;
  private final LogThread thread;
  private final LocalTier local;
  private final TagTokens tokens;
  private final TierCounters counters;
  private final long origin;
  private final boolean detectsLoss;
  private final Runnable onLoss;
  private final OpenChanges openChanges = new OpenChanges();
  private long sequence;
  private @Nullable ByteBuffer last;
  private @Nullable Long cacheToken;

  /** Whether the reader has left the log alone, so that an overflow is no news. */
  boolean hasSlept;

  LogReader(CacheTier tiering, LogThread thread, Runnable onLoss) {
    this.calls = tiering.calls;
    this.thread = thread;
    this.local = tiering.local;
    this.tokens = tiering.tokens;
    this.counters = tiering.counters;
    this.origin = tiering.origin;
    this.detectsLoss = tiering.settings.detectsLoss();
    this.onLoss = onLoss;
  }

  long nextSequence() {
    return sequence + 1;
  }

  ByteBuffer newMark() {
    return InvalidationRecord.whole(origin, List.of(), List.of()).encode();
  }

  private <T> CompletableFuture<T> call(Function<TierStore, CompletableFuture<T>> call) {
    return calls.callOn(thread, call);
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
    openChanges.dropCopies(local);
    hasSlept = false;
    return true;
  }

  /**
   * Marks the end of the log, and goes on from the old place if nothing after that is missing.
   *
   * @param mayHaveExpired whether the last record is gone, with no other in its place
   */
  private CompletableFuture<Boolean> findPlace(boolean mayHaveExpired) {
    ByteBuffer mark = newMark();
    return call(store -> store.append(mark))
        .thenCompose(
            marked ->
                readCacheToken()
                    .thenCompose(
                        token ->
                            mayHaveExpired && token.equals(cacheToken) && marked > sequence
                                ? resumeOrBeginAt(marked, mark, token)
                                : beginAt(marked, mark, token)));
  }

  private CompletableFuture<Boolean> resumeOrBeginAt(long marked, ByteBuffer mark, long token) {
    return call(store -> store.read(sequence + 1, BATCH))
        .thenCompose(
            records -> {
              applyAll(records);
              return records.isEmpty()
                  ? beginAt(marked, mark, token)
                  : completedFuture(records.size() < BATCH && reachEnd());
            });
  }

  private CompletableFuture<Long> readCacheToken() {
    return readCacheToken(tokens.check());
  }

  private CompletableFuture<Long> readCacheToken(TagTokens.Check check) {
    TierBatch batch = TierBatch.of(check.conditions());
    return call(store -> store.execute(batch))
        .thenCompose(
            result -> {
              check.confirm(result.steps());
              Long token = check.tokens().get(TagTokens.WHOLE_CACHE);
              return token == null ? readCacheToken(check) : completedFuture(token);
            });
  }

  /** Begins anew at a mark. Copies from before that are of unknown worth. */
  private CompletableFuture<Boolean> beginAt(long marked, ByteBuffer mark, long token) {
    return lookBack(marked, calls.isAtomic() ? 0 : (int) Math.max(0, Math.min(BATCH, marked)))
        .thenApply(
            done -> {
              if (last == null) {
                local.dropCopies();
              } else if (detectsLoss) {
                lose("the invalidation log has overflowed or was replaced", null);
              }
              sequence = marked;
              last = mark;
              cacheToken = token;
              return reachEnd();
            });
  }

  /** A change that began before the mark may be made after it. */
  private CompletableFuture<Boolean> lookBack(long marked, int count) {
    if (count == 0) {
      return completedFuture(true);
    }
    return call(store -> store.read(marked - count, count))
        .thenCompose(
            records -> {
              for (ByteBuffer record : records) {
                try {
                  InvalidationRecord notice = InvalidationRecord.decode(record);
                  if (notice.origin() != origin) {
                    openChanges.note(notice);
                  }
                } catch (FormatException foreign) {
                  // It begins no change.
                }
              }
              return lookBack(marked, records.isEmpty() ? count / 2 : 0);
            });
  }

  private void applyAll(List<ByteBuffer> records) {
    for (ByteBuffer record : records) {
      apply(record);
      last = record;
      sequence++;
    }
  }

  private void apply(ByteBuffer record) {
    try {
      InvalidationRecord notice = InvalidationRecord.decode(record);
      if (notice.origin() == origin) {
        return;
      }
      openChanges.note(notice);
      // A load that learns a tag only as it ends must hear of the removal before the token goes.
      if (!notice.begins() || notice.namesUserTags()) {
        local.dropKeys(notice.keys());
        local.dropTags(notice.tags());
        counters.received.add((long) notice.keys().size() + notice.tags().size());
      }
    } catch (FormatException | RuntimeException failure) {
      hasSlept = false;
      lose("a record of the invalidation log could not be applied", failure);
    }
  }

  private void lose(String reason, @Nullable Throwable cause) {
    local.dropAll();
    if (!hasSlept) {
      counters.losses.add("all local copies were dropped, since " + reason, cause);
    }
    onLoss.run();
  }
}
