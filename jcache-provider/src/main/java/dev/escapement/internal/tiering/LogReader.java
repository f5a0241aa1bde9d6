package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.Frame.FormatException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Applies other nodes' invalidations, and notices when it has missed some. Only the monitor's
 * thread uses it.
 *
 * <p>Each read begins with the last record applied. Every record is unique, so finding it there
 * proves that the log has neither overflowed nor been replaced.
 */
final class LogReader {
  private static final int BATCH = 256;

  private final Link link;
  private final LocalTier local;
  private final TierCounters counters;
  private final long origin;
  private final boolean detectsLoss;

  private long sequence;
  private @Nullable ByteBuffer last;
  private @Nullable CompletableFuture<?> signal;

  LogReader(Link link, LocalTier local, TierCounters counters, long origin, boolean detectsLoss) {
    this.link = link;
    this.local = local;
    this.counters = counters;
    this.origin = origin;
    this.detectsLoss = detectsLoss;
  }

  /** Applies some records, and says whether those were all that the log had when this began. */
  boolean read() {
    if (last == null) {
      markPlace();
      return true;
    }
    List<ByteBuffer> records = link.call(store -> store.read(sequence, BATCH));
    if (records.isEmpty() || !records.get(0).equals(last)) {
      markPlace();
      return true;
    }
    for (ByteBuffer record : records.subList(1, records.size())) {
      apply(record);
      last = record;
      sequence++;
    }
    return records.size() < BATCH;
  }

  /** Begins anew at the end of the log. Copies from before that are of unknown worth. */
  private void markPlace() {
    ByteBuffer mark = new Notice(Frame.uniqueId(), origin, List.of(), List.of()).encode();
    long marked = link.call(store -> store.append(mark));
    if (last == null) {
      local.dropAll();
    } else if (detectsLoss) {
      lose("the invalidation log has overflowed or was replaced", null);
    }
    sequence = marked;
    last = mark;
    signal = null;
  }

  private void apply(ByteBuffer record) {
    try {
      Notice notice = Notice.decode(record);
      if (notice.origin() != origin) {
        local.dropKeys(notice.keys());
        local.dropTags(notice.tags());
        counters.received.add((long) notice.keys().size() + notice.tags().size());
      }
    } catch (FormatException | RuntimeException failure) {
      lose("a record of the invalidation log could not be applied", failure);
    }
  }

  private void lose(String reason, @Nullable Throwable cause) {
    local.dropAll();
    counters.losses.add("all local copies were dropped, since " + reason, cause);
  }

  /** Sees to it that the next record runs a task. A signal that fails is left to the next poll. */
  void onNextRecord(Runnable wake) {
    if (signal == null || signal.isDone()) {
      signal = link.start(store -> store.awaitRecord(sequence + 1).thenApply(ignored -> true));
      var unused = signal.thenRun(wake);
    }
  }
}
