package dev.escapement.range.internal;

import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Gives fetches their turns under {@code maxConcurrentFetches}. It runs under the cache's lock. */
final class FetchLimit<T> {
  private final int most;
  private final CacheLock lock;
  private final Set<Fetch<T>> running = new LinkedHashSet<>();
  private final Set<Fetch<T>> waiting = new LinkedHashSet<>();

  /** Whether a prefetch was displaced since the last one was answered. */
  private boolean hasDisplaced;

  FetchLimit(int most, CacheLock lock) {
    this.most = most;
    this.lock = lock;
  }

  private boolean isReached() {
    return running.size() >= most;
  }

  /**
   * Says whether another fetch would displace the second prefetch in a row. A reader that did so
   * with each miss would never get its window ahead of it.
   */
  boolean wouldStarvePrefetches() {
    return hasDisplaced && isReached();
  }

  boolean tryAdmit(Fetch<T> fetch) {
    return running.contains(fetch) || (!isReached() && running.add(fetch));
  }

  void enqueue(Fetch<T> fetch) {
    waiting.add(fetch);
  }

  /** Gives a fetch the place of one that no request waits for, and returns that one. */
  @Nullable Fetch<T> displacePrefetch(Fetch<T> fetch) {
    Fetch<T> prefetch =
        running.stream().filter(other -> other.requests == 0).findFirst().orElse(null);
    if (prefetch != null) {
      hasDisplaced = true;
      running.remove(prefetch);
      running.add(fetch);
    }
    return prefetch;
  }

  /** Passes the place of a fetch to the one that has waited longest, requests before prefetches. */
  void release(Fetch<T> fetch) {
    if (fetch.demand.isPrefetch() && fetch.state == Fetch.State.ANSWERED) {
      hasDisplaced = false;
    }
    waiting.remove(fetch);
    if (running.remove(fetch) && !waiting.isEmpty()) {
      Fetch<T> next =
          waiting.stream()
              .filter(other -> other.requests > 0)
              .findFirst()
              .orElse(waiting.iterator().next());
      waiting.remove(next);
      running.add(next);
      lock.outside(() -> next.turn.complete(null));
    }
  }
}
