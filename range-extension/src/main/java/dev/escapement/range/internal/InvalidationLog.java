package dev.escapement.range.internal;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.range.internal.InvalidationRecord.Scope;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Writes a cache's invalidations to the tier's log, and follows those of other nodes. */
@SuppressWarnings("FutureReturnValueIgnored") // Every outcome leads to the next round.
final class InvalidationLog {
  /*
   * The log is followed in rounds, each started by the end of the one before, so the plain fields
   * have one writer at a time and no thread waits in between. A round reads from the last record
   * applied. Every record is unique, so finding it there proves that none was lost.
   *
   * `trustedUntil` moves only after all records that the log held when the round began have been
   * applied. So a request that finds it ahead is at most maxStaleness behind the log.
   */
  private static final int BATCH = 256;
  private static final int ROUNDS_PER_STALENESS = 5;
  private static final Duration TIMEOUT = Duration.ofSeconds(2);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(1);

  private final RangeContext<?> context;
  private final QuantizedClock clock;
  private final TierStore store;
  private final Duration pause;
  private final long writer = UUID.randomUUID().getLeastSignificantBits();
  private final AtomicLong ids = new AtomicLong();

  /** How many invalidations the tier has not confirmed. One of everything makes up for them. */
  private final AtomicLong owed = new AtomicLong();

  private final CompletableFuture<Void> firstRound = new CompletableFuture<>();
  private volatile CompletableFuture<Void> nextRound = new CompletableFuture<>();
  private volatile long trustedUntil;
  private volatile boolean closed;

  private Consumer<InvalidationRecord> apply = record -> {};
  private Runnable dropAll = () -> {};
  private @Nullable ByteBuffer last;
  private @Nullable CompletableFuture<?> signal;
  private long sequence;
  private boolean lostPlace = true;
  private boolean failing;

  InvalidationLog(RangeContext<?> context, RemoteTier tier) {
    Duration share = context.settings().maxStaleness.dividedBy(ROUNDS_PER_STALENESS);
    this.context = context;
    this.clock = context.clock();
    this.pause = share.compareTo(LONGEST_PAUSE) < 0 ? share : LONGEST_PAUSE;
    this.trustedUntil = Long.MIN_VALUE + 1;
    this.store = tier.open("ranges:" + context.settings().nameInTier);
  }

  /**
   * Starts to follow the log, and waits briefly for the tier.
   *
   * @param apply applies the record of another node, and never throws
   * @param dropAll drops what was fetched before this node had a place in the log
   */
  void follow(Consumer<InvalidationRecord> apply, Runnable dropAll) {
    this.apply = apply;
    this.dropAll = dropAll;
    round();
    Waits.quietly(firstRound, TIMEOUT);
  }

  long trustedUntil() {
    return trustedUntil;
  }

  void publish(Scope scope, String key, Span span) {
    try {
      store.append(record(scope, key, span).encode()).get(TIMEOUT.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException | InterruptedException | RuntimeException e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      owed.incrementAndGet();
      throw new TierException(
          "the invalidation holds on this node, but the tier has not confirmed it for others: " + e,
          e instanceof ExecutionException ? e.getCause() : e);
    }
  }

  private InvalidationRecord record(Scope scope, String key, Span span) {
    return new InvalidationRecord(
        ids.incrementAndGet(), writer, scope, span, context.domain().toString(), key);
  }

  private void round() {
    nextRound = new CompletableFuture<>();
    if (closed) {
      return;
    }
    long until = clock.deadlineAfter(context.settings().maxStaleness);
    long debts = owed.get();
    if (debts > 0) {
      call(
          () -> store.append(record(Scope.ALL, "", Span.ALL).encode()),
          appended -> {
            owed.addAndGet(-debts);
            return false;
          },
          until);
    } else if (lostPlace) {
      ByteBuffer mark = record(Scope.NOTHING, "", Span.ALL).encode();
      call(() -> store.append(mark), marked -> beginAt(marked, mark), until);
    } else {
      call(() -> store.read(sequence, BATCH), this::applyAll, until);
    }
  }

  /**
   * Makes a round's call under a deadline, and goes on from its outcome on a background thread.
   *
   * @param use takes the answer, and says whether this node has now reached the end of the log
   */
  private <V> void call(Supplier<CompletableFuture<V>> call, Predicate<V> use, long until) {
    CompletableFuture<V> answer = new CompletableFuture<>();
    Alarm timer =
        context
            .clock()
            .schedule(
                clock.deadlineAfter(TIMEOUT),
                () ->
                    answer.completeExceptionally(new TimeoutException("no answer in " + TIMEOUT)));
    try {
      call.get()
          .whenComplete(
              (value, failure) -> {
                if (failure == null) {
                  answer.complete(value);
                } else {
                  answer.completeExceptionally(failure);
                }
              });
    } catch (RuntimeException failure) {
      answer.completeExceptionally(failure);
    }
    answer.whenComplete((value, failure) -> timer.cancel());
    answer
        .thenApplyAsync(value -> !closed && use.test(value), Background::execute)
        .whenComplete((atEnd, failure) -> endRound(failure, failure == null && atEnd, until));
  }

  private boolean beginAt(long marked, ByteBuffer mark) {
    if (last == null) {
      dropAll.run();
    } else {
      lose("the log has overflowed or was replaced");
    }
    sequence = marked;
    last = mark;
    signal = null;
    lostPlace = false;
    return true;
  }

  private boolean applyAll(List<ByteBuffer> records) {
    if (records.isEmpty() || !records.get(0).equals(last)) {
      lostPlace = true;
      return false;
    }
    for (ByteBuffer bytes : records.subList(1, records.size())) {
      InvalidationRecord record = InvalidationRecord.decode(bytes);
      if (record == null) {
        lose("a record of the log cannot be read");
      } else if (record.writer() != writer && record.scope() != Scope.NOTHING) {
        apply.accept(record);
      }
      last = bytes;
      sequence++;
    }
    return records.size() < BATCH;
  }

  private void lose(String reason) {
    apply.accept(record(Scope.ALL, "", Span.ALL));
    report("all ranges were dropped, since " + reason, null);
  }

  private void endRound(@Nullable Throwable failure, boolean atEnd, long until) {
    if (closed) {
      return;
    }
    if (failure != null && !failing) {
      report("the log cannot be followed", Batches.unwrap(failure));
    }
    failing = failure != null;
    if (atEnd) {
      trustedUntil = until;
    }
    firstRound.complete(null);
    if (!atEnd && !failing) {
      round();
      return;
    }
    // After a failure nothing cuts the pause short, or a tier that is down would be called in a
    // loop.
    CompletableFuture<Void> due = failing ? new CompletableFuture<>() : nextRound;
    Alarm timer = context.clock().schedule(clock.deadlineAfter(pause), () -> due.complete(null));
    if (atEnd) {
      wakeOnNextRecord();
    }
    due.thenRun(
        () -> {
          timer.cancel();
          round();
        });
  }

  /** A signal that fails or is lost only leaves the record to the next poll. */
  private void wakeOnNextRecord() {
    if (signal == null || signal.isDone()) {
      try {
        signal = store.awaitRecord(sequence + 1);
        signal.thenRun(() -> nextRound.complete(null));
      } catch (RuntimeException failure) {
        signal = null;
      }
    }
  }

  private void report(String what, @Nullable Throwable cause) {
    String message = "range cache " + context.settings().nameInTier + ": " + what;
    context.diagnostics().backgroundFailure(new TierException(message, cause));
  }

  void close() {
    closed = true;
    nextRound.complete(null);
    store.close();
  }
}
