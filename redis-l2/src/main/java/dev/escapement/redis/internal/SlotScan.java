package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** A pass over a cache's slots, which also frees those of earlier epochs. */
final class SlotScan implements TierStore.KeyScan {
  /* Each page is asked for when the one before has come, which orders all uses of `given`. */

  private static final String START = "0";

  private final CacheScripts scripts;

  /** Redis repeats keys if its table shrinks meanwhile. */
  private final Set<String> given = new HashSet<>();

  private volatile String cursor = START;
  private volatile boolean ended;

  SlotScan(CacheScripts scripts) {
    this.scripts = scripts;
  }

  String cursor() {
    return cursor;
  }

  @Override
  public CompletableFuture<List<String>> next() {
    CompletableFuture<List<String>> page = new CompletableFuture<>();
    fill(page);
    return page;
  }

  /** Chained futures would complete by a recursion as deep as the pages without a key are many. */
  private void fill(CompletableFuture<List<String>> page) {
    var unused =
        step()
            .whenComplete(
                (keys, failure) -> {
                  if (failure != null) {
                    page.completeExceptionally(failure);
                  } else if (keys.isEmpty() && !ended) {
                    fill(page);
                  } else {
                    page.complete(keys);
                  }
                });
  }

  /** Looks at about a thousand of the database's keys. */
  CompletableFuture<List<String>> step() {
    if (ended) {
      return completedFuture(List.of());
    }
    return scripts
        .run(Script.SCAN, cursor, scripts.keys.slotPattern())
        .thenApply(
            reply -> {
              List<String> keys = new ArrayList<>();
              for (Object slot : reply.subList(1, reply.size())) {
                String key = scripts.keys.keyOf((ByteBuffer) requireNonNull(slot));
                if (given.add(key)) {
                  keys.add(key);
                }
              }
              cursor = UTF_8.decode((ByteBuffer) requireNonNull(reply.get(0))).toString();
              ended = cursor.equals(START);
              return keys;
            });
  }

  /** Goes on to the end, for the sake of what that frees. */
  void finish(CompletableFuture<Boolean> done) {
    var unused =
        next()
            .whenComplete(
                (keys, failure) -> {
                  if (failure != null || keys.isEmpty()) {
                    done.complete(failure == null);
                  } else {
                    finish(done);
                  }
                });
  }
}
