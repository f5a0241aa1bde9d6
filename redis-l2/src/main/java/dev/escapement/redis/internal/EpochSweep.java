package dev.escapement.redis.internal;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Frees the slots of earlier epochs, by one pass over the database for each new epoch. The head
 * says how far that has come, so any node that uses the cache goes on where another has stopped.
 */
final class EpochSweep {
  /** Before the first page, after a failure, and while another node is at work. */
  private static final long PAUSE_NANOS = SECONDS.toNanos(1);

  private static final String NO_PAGE = "";

  private final CacheScripts scripts;
  private final String id;
  private final AtomicBoolean running = new AtomicBoolean();

  EpochSweep(CacheScripts scripts, String id) {
    this.scripts = scripts;
    this.id = id;
  }

  /** Sees to it that the pass is made, unless the store is closed first. */
  void ensure() {
    if (!running.get() && running.compareAndSet(false, true)) {
      resumeLater();
    }
  }

  private void resumeLater() {
    if (!scripts.isClosed()) {
      scripts.after(PAUSE_NANOS, () -> goOn(NO_PAGE));
    }
  }

  private void goOn(String reached) {
    scripts.inTurn(
        () ->
            scripts
                .run(Script.SWEEP, id, reached)
                .thenCompose(reply -> sweepFrom(CacheScripts.textOf(reply.get(0))))
                .exceptionally(
                    failure -> {
                      resumeLater();
                      return false;
                    }));
  }

  private CompletableFuture<Boolean> sweepFrom(String cursor) {
    switch (cursor) {
      case "done" -> running.set(false);
      case "busy" -> resumeLater();
      default -> {
        return SlotScan.page(scripts, cursor)
            .thenApply(
                page -> {
                  goOn(page.cursor());
                  return true;
                });
      }
    }
    return completedFuture(false);
  }
}
