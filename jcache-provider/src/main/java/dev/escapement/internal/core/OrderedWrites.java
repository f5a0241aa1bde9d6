package dev.escapement.internal.core;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Runs writes without blocking their callers, in the order of their calls wherever that matters.
 */
@SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
public final class OrderedWrites implements AutoCloseable {
  /*
   * A write waits for the earlier ones that it could conflict with: those of its keys, and removals
   * of tags, which in turn wait for all. This object's monitor guards the collections.
   */
  private static final int MOST_PENDING = 65_536;

  /**
   * A write that is checked, and whose value is out of the caller's reach.
   *
   * @param keys none if it removes tags
   */
  public record Checked(List<Object> keys, Set<String> tags, Runnable action) {}

  private final CacheCore<?, ?> cache;
  private final Map<Object, CompletableFuture<?>> lastOfKey = new HashMap<>();
  private final Set<CompletableFuture<?>> pending = new HashSet<>();
  private CompletableFuture<?> lastOfAnyKey = completedFuture(true);

  public OrderedWrites(CacheCore<?, ?> cache) {
    this.cache = cache;
  }

  /** Starts a write. Cancelling the result does not stop it. */
  public CompletableFuture<@Nullable Void> start(Checked write) {
    if (!cache.store.mayBlock() || mayUseDiskHere()) {
      return CompletableFuture.runAsync(write.action, Runnable::run);
    }
    // Later writes wait for the first of these, and so never for the caller's continuations.
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    CompletableFuture<@Nullable Void> result = new CompletableFuture<>();
    Runnable action = cache.store.tracked().family.underThisSpan(write.action);
    LoadFrame caller = ThreadScope.frame();
    CompletableFuture<?> earlier = enqueue(write, ended);
    CompletableFuture<Boolean> run =
        earlier == null
            ? failedFuture(
                new RejectedExecutionException(
                    "Cache " + cache.name + " has " + MOST_PENDING + " writes waiting"))
            : earlier.thenCompose(
                done ->
                    cache.loads.supply(
                        caller,
                        () -> {
                          action.run();
                          return true;
                        }));
    var unused =
        run.whenComplete(
            (done, failure) -> {
              if (failure != null && !(Failures.unwrap(failure) instanceof TierException)) {
                cache.store.removeLater(write.keys, write.tags);
              }
              forget(write, ended);
              ended.complete(true);
              ThreadScope.run(
                  caller,
                  () -> {
                    if (failure == null) {
                      result.complete(null);
                    } else {
                      result.completeExceptionally(Failures.unwrap(failure));
                    }
                  });
            });
    return result;
  }

  /** As for reads, only an event loop leaves the disk to a worker. */
  private synchronized boolean mayUseDiskHere() {
    return !cache.store.isRemote() && !cache.engine.belowHeap().needsWorker() && pending.isEmpty();
  }

  /** Returns what the write has to wait for, or null if there is no room for it. */
  private synchronized @Nullable CompletableFuture<?> enqueue(
      Checked write, CompletableFuture<?> ended) {
    if (pending.size() >= MOST_PENDING) {
      return null;
    }
    List<CompletableFuture<?>> earlier = new ArrayList<>(List.of(lastOfAnyKey));
    if (write.keys.isEmpty()) {
      earlier.addAll(lastOfKey.values());
      lastOfKey.clear();
      lastOfAnyKey = ended;
    }
    for (Object key : Set.copyOf(write.keys)) {
      CompletableFuture<?> last = lastOfKey.put(key, ended);
      if (last != null) {
        earlier.add(last);
      }
    }
    pending.add(ended);
    return allOf(earlier);
  }

  private synchronized void forget(Checked write, CompletableFuture<?> ended) {
    pending.remove(ended);
    write.keys.forEach(key -> lastOfKey.remove(key, ended));
  }

  private synchronized CompletableFuture<?> allPending() {
    return allOf(pending);
  }

  private static CompletableFuture<?> allOf(Collection<CompletableFuture<?>> futures) {
    return CompletableFuture.allOf(futures.toArray(new CompletableFuture<?>[0]));
  }

  /** Waits for the writes that have been started. Each has the deadlines of the tier's calls. */
  @Override
  public void close() {
    allPending().join();
  }
}
