package dev.escapement.internal.hybrid;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.hybrid.HybridEntry;
import dev.escapement.internal.tiering.CacheTier;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The reads of a hybrid cache that do not load. */
@SuppressWarnings("unchecked") // A value is checked against its Type, or made by its serializer.
final class EntryLookups {
  private final HybridState shared;

  EntryLookups(HybridState shared) {
    this.shared = shared;
  }

  <T> Optional<HybridEntry<T>> get(KeyRequest request) {
    shared.regainTrust(request);
    Optional<HybridEntry<T>> local = local(request);
    return local.isPresent() ? local : remote(request);
  }

  /** As {@link #get}, on a worker if the tier has to be called. */
  <T> CompletableFuture<Optional<HybridEntry<T>>> start(KeyRequest request) {
    if (shared.awaitsTrust(request)) {
      return onWorker(() -> get(request));
    }
    Optional<HybridEntry<T>> local = local(request);
    return local.isPresent() || !request.usesRemote()
        ? completedFuture(local)
        : onWorker(() -> remote(request));
  }

  private <R> CompletableFuture<R> onWorker(Supplier<R> read) {
    CompletableFuture<R> result = new CompletableFuture<>();
    return result.completeAsync(
        read, task -> shared.executeOrRefuse(task, result::completeExceptionally));
  }

  private <T> Optional<HybridEntry<T>> local(KeyRequest request) {
    LocalCopy copy = shared.localCopy(request);
    if (copy != null && shared.isFresh(copy)) {
      Object value = shared.copies.valueOf(copy, request.key, request.type);
      if (value != CopyConverter.MISS) {
        shared.metrics.localHit(copy);
        return Optional.of(shared.copies.entry(copy, (T) value));
      }
    }
    shared.metrics.localMisses.increment();
    return Optional.empty();
  }

  private <T> Optional<HybridEntry<T>> remote(KeyRequest request) {
    CacheTier tiering = shared.tiering;
    if (tiering == null || !request.usesRemote()) {
      return Optional.empty();
    }
    List<HybridEntry<T>> found = new ArrayList<>(1);
    tiering.fetch(
        List.of(request.key),
        (index, entry) -> {
          CopyConverter.Fetched fetched = shared.copies.fetched(request, entry);
          if (fetched == null) {
            return null;
          }
          shared.metrics.remoteHit(fetched.copy());
          found.add(shared.copies.entry(fetched.copy(), (T) fetched.value()));
          return request.usesLocal() ? shared.copies.write(request, fetched.copy()) : null;
        });
    shared.metrics.remoteMisses.add(1 - found.size());
    return found.stream().findAny();
  }
}
