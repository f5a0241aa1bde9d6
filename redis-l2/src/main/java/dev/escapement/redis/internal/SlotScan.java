package dev.escapement.redis.internal;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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

  CompletableFuture<List<String>> step() {
    if (ended) {
      return completedFuture(List.of());
    }
    return page(scripts, cursor)
        .thenApply(
            page -> {
              List<String> keys = new ArrayList<>(page.keys);
              keys.removeIf(key -> !given.add(key));
              cursor = page.cursor;
              ended = cursor.equals(START);
              return keys;
            });
  }

  /** Some keys of the present epoch, and the cursor of the next page. */
  record Page(List<String> keys, String cursor) {}

  /** Looks at about a thousand of the database's keys. */
  static CompletableFuture<Page> page(CacheScripts scripts, String cursor) {
    return scripts
        .run(Script.SCAN, cursor, scripts.keys.slotPattern())
        .thenCompose(
            reply -> {
              String next = CacheScripts.textOf(reply.remove(0));
              List<byte[]> slots = buffers(reply).map(CacheScripts::bytesOf).toList();
              return slots.isEmpty()
                  ? completedFuture(new Page(List.of(), next))
                  : scripts
                      .run(Script.SIFT, slots, List.of(), CacheScripts.Effect.READS)
                      .thenApply(
                          kept -> new Page(buffers(kept).map(scripts.keys::keyOf).toList(), next));
            });
  }

  private static Stream<ByteBuffer> buffers(List<@Nullable Object> reply) {
    return reply.stream().map(ByteBuffer.class::cast);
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
