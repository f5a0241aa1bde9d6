package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Fetch.State;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fetches that have not ended and who waits for each. It ends them, and stores their items. */
final class Fetches<T> {
  /*
   * Everything here runs under the cache's lock. A fetch ends once: by its answer, its failure, its
   * timeout or the leaving of its last waiter, whichever takes the lock first. What its source says
   * after that is ignored.
   *
   * Fetches may overlap, so each stores only what the store lacks when it ends. An invalidation cuts
   * its span out of their claims: they still answer the reads that were waiting, but store nothing
   * there, and no later read shares that part.
   */
  private final Map<Object, Map<Fetch<T>, Set<Read<T>>>> byKey = new HashMap<>();
  private final RangeContext<?> context;
  private final CacheLock lock;
  private final PieceStore<T> store;
  private final FetchLimit<T> limit;
  private final PieceWriter<T> keeper;

  Fetches(RangeContext<?> context, PieceStore<T> store, PieceWriter<T> keeper) {
    this.keeper = keeper;
    this.context = context;
    this.lock = context.lock;
    this.store = store;
    this.limit = new FetchLimit<>(context.settings.maxConcurrentFetches, lock);
  }

  Set<Fetch<T>> of(Object key) {
    return byKey.getOrDefault(key, Map.of()).keySet();
  }

  private List<Fetch<T>> all() {
    return byKey.values().stream().flatMap(fetches -> fetches.keySet().stream()).toList();
  }

  /** Makes a read wait for its fetches. */
  void enter(Read<T> read) {
    read.own.forEach(fetch -> context.retain());
    for (Fetch<T> fetch : read.parts.keySet()) {
      byKey
          .computeIfAbsent(read.demand.key(), key -> new LinkedHashMap<>())
          .computeIfAbsent(fetch, created -> new LinkedHashSet<>())
          .add(read);
      fetch.requests += read.demand.isPrefetch() ? 0 : 1;
    }
    if (read.parts.isEmpty()) {
      read.over.complete(null);
    }
  }

  /** Ends a read's waiting, and gives up each fetch that it was the last to need. */
  void leave(Read<T> read) {
    List<Fetch<T>> unneeded = new ArrayList<>();
    for (Fetch<T> fetch : read.parts.keySet()) {
      Set<Read<T>> waiters = byKey.getOrDefault(read.demand.key(), Map.of()).get(fetch);
      if (waiters == null || !waiters.remove(read)) {
        continue;
      }
      if (!read.demand.isPrefetch()) {
        fetch.requests--;
        fetch.desertions++;
      }
      if (waiters.isEmpty() || (fetch.requests == 0 && !fetch.demand.isPrefetch())) {
        unneeded.add(fetch);
      }
    }
    unneeded.forEach(this::abandon);
  }

  boolean wouldStarvePrefetches() {
    return limit.wouldStarvePrefetches();
  }

  /** Gives a fetch its turn if that needs no waiting. A request takes the place of a prefetch. */
  boolean tryAdmit(Fetch<T> fetch) {
    if (fetch.hasEnded() || limit.tryAdmit(fetch)) {
      return true;
    }
    Fetch<T> prefetch = fetch.requests == 0 ? null : limit.displacePrefetch(fetch);
    if (prefetch != null) {
      abandon(prefetch);
    }
    return prefetch != null;
  }

  /** As {@link #tryAdmit}, but if it returns false, the fetch's turn will come. */
  boolean admitOrEnqueue(Fetch<T> fetch) {
    if (tryAdmit(fetch)) {
      return true;
    }
    limit.enqueue(fetch);
    return false;
  }

  void abandon(Fetch<T> fetch) {
    if (!fetch.hasEnded()) {
      context.counters.abandoned += fetch.state == State.RUNNING ? 1 : 0;
      fetch.calling.forEach(span -> context.diagnostics.report(RangeEvent.FETCH_ABANDONED, span));
      lock.outside(fetch.interrupter::stop);
      end(fetch, State.ABANDONED, null);
    }
  }

  /** Abandons the prefetches that have not reached the source. */
  void abandonWaitingPrefetches() {
    all().stream()
        .filter(fetch -> fetch.state == State.WAITING && fetch.requests == 0)
        .forEach(this::abandon);
  }

  /** Ends a fetch that has not ended. What it has brought is stored even if it failed later. */
  void end(Fetch<T> fetch, State state, @Nullable Throwable failure) {
    fetch.cancelTimeout();
    fetch.failure = failure;
    fetch.state = state;
    Set<Read<T>> waiters = unregister(fetch);
    limit.release(fetch);
    try {
      storePieces(fetch);
    } finally {
      wake(fetch, waiters);
    }
  }

  private Set<Read<T>> unregister(Fetch<T> fetch) {
    Map<Fetch<T>, Set<Read<T>>> ofKey = byKey.get(fetch.demand.key());
    Set<Read<T>> waiters = ofKey == null ? null : ofKey.remove(fetch);
    if (ofKey != null && ofKey.isEmpty()) {
      byKey.remove(fetch.demand.key());
    }
    return waiters == null ? Set.of() : waiters;
  }

  private void storePieces(Fetch<T> fetch) {
    Object key = fetch.demand.key();
    for (SourceCall call : fetch.calls) {
      fetch.isPrivate |=
          !call.frame.serves(Long.MIN_VALUE) || !keeper.outdated(call, key, true).isEmpty();
    }
    keeper.keep(key, fetch.demand.span(), fetch.pieces, fetch.claims, fetch.calls);
  }

  /**
   * What an asynchronous caller does next is user code. That of the fetch's owner runs last, on
   * this thread. That of others runs on another, where it cannot hold up the owner.
   */
  private void wake(Fetch<T> fetch, Set<Read<T>> waiters) {
    List<Read<T>> over = new ArrayList<>(waiters.size());
    for (Read<T> read : waiters) {
      if (read.isOverAfter(fetch)) {
        over.add(read);
      }
    }
    over.forEach(this::leave);
    List<Read<T>> others = new ArrayList<>();
    List<Read<T>> owner = new ArrayList<>(1);
    for (Read<T> read : over) {
      if (read.demand.isBlocking()) {
        lock.outside(() -> read.over.complete(null));
      } else {
        (read.owns(fetch) ? owner : others).add(read);
      }
    }
    if (!others.isEmpty()) {
      context.retain();
      Runnable relay = () -> completeAndRelease(others);
      lock.outside(
          () -> {
            if (!Background.tryExecute(relay)) {
              relay.run();
            }
          });
    }
    lock.outside(
        () -> {
          fetch.turn.complete(null);
          fetch.ended.complete(null);
          completeAndRelease(owner);
        });
  }

  private void completeAndRelease(List<Read<T>> reads) {
    reads.forEach(read -> read.over.complete(null));
    context.release();
  }

  /** Forgets what is stored or being fetched within a span. */
  void forget(Object key, Span span) {
    of(key).forEach(fetch -> fetch.claims = Spans.without(fetch.claims, List.of(span)));
    store.remove(key, span);
  }

  /** Returns the series that are stored or being fetched. */
  List<Object> keys() {
    return Stream.concat(store.keys().stream(), byKey.keySet().stream()).distinct().toList();
  }

  void forgetAll() {
    all().forEach(fetch -> fetch.claims = List.of());
    store.clear();
  }
}
