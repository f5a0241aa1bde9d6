package dev.escapement.internal.hybrid;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.CacheTier;
import dev.escapement.internal.tiering.EntryWrites;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The writes and removals of a hybrid cache, on the caller's thread or in the background. */
@SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
final class HybridWrites {
  /*
   * A background write waits for the earlier ones that it could conflict with: those of its keys,
   * and removals of tags, which in turn wait for all. This object's monitor guards the collections.
   */

  private static final int MOST_PENDING = 65_536;

  /**
   * A write that is checked, and whose value is out of the caller's reach.
   *
   * @param keys none if it may concern any
   * @param giveUp makes up for a write that is never run, as for one that the tier has refused
   */
  record Checked(List<String> keys, Runnable action, Consumer<CacheTier> giveUp) {}

  private final HybridState shared;
  private final Engine engine;
  private final @Nullable CacheTier tiering;
  private final Map<String, CompletableFuture<?>> lastOfKey = new HashMap<>();
  private final Set<CompletableFuture<?>> pending = new HashSet<>();
  private CompletableFuture<?> lastOfAnyKey = completedFuture(true);

  HybridWrites(HybridState shared) {
    this.shared = shared;
    engine = shared.engine;
    tiering = shared.tiering;
  }

  Checked set(KeyRequest request, @Nullable Object value) {
    CopyConverter.Prepared prepared =
        shared.copies.prepare(request, value, request.expiry(), request.tags);
    String complaint = shared.copies.complaintOfSize(request, prepared);
    if (complaint != null) {
      shared.metrics.oversized.add(complaint, null);
      throw new IllegalArgumentException(complaint);
    }
    List<String> keys = List.of(request.key);
    return new Checked(keys, () -> store(request, prepared), tier -> tier.removeLater(keys));
  }

  private void store(KeyRequest request, CopyConverter.Prepared prepared) {
    Write copy = request.usesLocal() ? shared.copies.write(request, prepared.copy()) : null;
    if (tiering != null && request.usesRemote()) {
      tiering
          .writes()
          .put(List.of(new EntryWrites.KeyWrite(request.key, prepared.draft().get(), copy)));
    } else if (copy != null) {
      engine.updates().put(request.key, copy);
    } else {
      engine.updates().remove(request.key);
    }
  }

  Checked remove(Collection<String> keys) {
    shared.checkOpen();
    List<String> checked = keys.stream().map(key -> shared.settings.checked("a key", key)).toList();
    CacheTier remote = tiering;
    return new Checked(
        checked,
        remote == null
            ? () -> checked.forEach(engine.updates()::remove)
            : () -> remote.remove(checked),
        tier -> tier.removeLater(checked));
  }

  Checked removeTags(Collection<String> tags) {
    shared.checkOpen();
    Set<String> checked = shared.settings.checkedTags(tags);
    CacheTier remote = tiering;
    return new Checked(
        List.of(),
        remote == null
            ? () -> checked.forEach(engine::removeTag)
            : () -> remote.removeTags(checked),
        tier -> tier.removeTagsLater(List.copyOf(checked)));
  }

  void clear() {
    shared.checkOpen();
    if (tiering == null) {
      engine.removeAll(RemovalCause.CLEARED);
    } else {
      tiering.clear();
    }
  }

  /** Runs a write without blocking. Cancelling the result does not stop it. */
  CompletableFuture<@Nullable Void> start(Checked write) {
    CacheTier remote = tiering;
    if (remote == null) {
      return CompletableFuture.runAsync(write.action, Runnable::run);
    }
    // Later writes wait for the first of these, and so never for the caller's continuations.
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    CompletableFuture<@Nullable Void> result = new CompletableFuture<>();
    Consumer<@Nullable Throwable> end =
        failure -> {
          forget(write, ended);
          ended.complete(true);
          if (failure == null) {
            result.complete(null);
          } else {
            result.completeExceptionally(failure);
          }
        };
    Consumer<Throwable> giveUp =
        refusal -> {
          write.giveUp.accept(remote);
          end.accept(refusal);
        };
    CompletableFuture<?> earlier = enqueue(write, ended);
    if (earlier == null) {
      giveUp.accept(
          new RejectedExecutionException(
              "Cache " + shared.settings.name() + " has " + MOST_PENDING + " writes waiting"));
    } else {
      var unused = earlier.thenRun(() -> shared.executeOrRefuse(() -> run(write, end), giveUp));
    }
    return result;
  }

  private static void run(Checked write, Consumer<@Nullable Throwable> end) {
    Throwable failure = null;
    try {
      write.action.run();
    } catch (RuntimeException | Error thrown) {
      failure = thrown;
    }
    end.accept(failure);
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
    for (String key : Set.copyOf(write.keys)) {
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
  void awaitPending() {
    allPending().join();
  }
}
