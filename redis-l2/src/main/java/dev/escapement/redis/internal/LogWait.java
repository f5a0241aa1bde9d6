package dev.escapement.redis.internal;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One store's wait for the next record of its log. Another's record ends it at once. The store's
 * own records tell its cache nothing, and are read only so that the reader keeps its place; so they
 * end it after a while, or when there are many, and a run of puts costs few reads.
 */
final class LogWait {
  /* This object's monitor guards everything. Futures are completed outside it. */

  private static final long OWN_RECORDS_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final int MOST_OWN_RECORDS = 240;

  /** By this, the scripts tell whether the only reader that waits is the writer itself. */
  final String id = Long.toUnsignedString(UUID.randomUUID().getLeastSignificantBits(), 36);

  private final CacheScripts scripts;
  private final int mostUnread;

  // All records from `firstOwn` to `lastOwn` are this store's.
  private long firstOwn;
  private long lastOwn = -1;
  private int unread;
  private long awaited;
  private @Nullable CompletableFuture<Boolean> signal;
  private boolean timed;

  LogWait(CacheScripts scripts, int logCapacity) {
    this.scripts = scripts;
    mostUnread = Math.min(MOST_OWN_RECORDS, logCapacity / 8);
  }

  CompletableFuture<Boolean> await(long sequence) {
    boolean followsOwn = begin(sequence);
    return scripts
        .session()
        .thenApply(session -> session.signals().watch(scripts.keys.channel))
        .thenCompose(
            watch ->
                watch
                    .subscribed()
                    .thenCompose(done -> scripts.run(Script.AWAIT, sequence, id, followsOwn))
                    .thenCompose(
                        reply -> {
                          long last = (Long) requireNonNull(reply.get(0));
                          if (last >= sequence && !(followsOwn && areOwn(sequence, last))) {
                            return completedFuture(true);
                          }
                          register(sequence, watch.next());
                          return watch.next();
                        }));
  }

  private synchronized boolean begin(long sequence) {
    unread = 0;
    return areOwn(sequence, sequence - 1);
  }

  private synchronized boolean areOwn(long first, long last) {
    return firstOwn <= first && last <= lastOwn;
  }

  private void register(long sequence, CompletableFuture<Boolean> next) {
    synchronized (this) {
      awaited = signal == null || signal.isDone() ? sequence : Math.min(awaited, sequence);
      signal = next;
      timed = false;
    }
    wakeIfDue();
  }

  /** Takes each record that this store has appended. */
  void noteOwn(long sequence, int bytes) {
    synchronized (this) {
      firstOwn = sequence == lastOwn + 1 ? firstOwn : sequence;
      lastOwn = sequence;
      unread += 1 + bytes / 256;
    }
    wakeIfDue();
  }

  private void wakeIfDue() {
    CompletableFuture<Boolean> due;
    boolean now;
    synchronized (this) {
      due = signal;
      now = unread >= mostUnread;
      if (due == null || lastOwn < awaited || (timed && !now)) {
        return;
      }
      timed = true;
    }
    if (now) {
      due.complete(true);
    } else {
      scripts.after(OWN_RECORDS_NANOS, () -> due.complete(true));
    }
  }
}
