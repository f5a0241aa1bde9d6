package dev.escapement.internal.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.hybrid.BulkLoader;
import dev.escapement.hybrid.LoadException;
import dev.escapement.internal.concurrent.CycleException;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Aging;
import dev.escapement.internal.store.LoadCall;
import dev.escapement.internal.store.LoadProtocol.Led;
import dev.escapement.internal.store.TierLoadProtocol;
import dev.escapement.internal.tiering.KeyClaim;
import dev.escapement.internal.tiering.TierLoad;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** One call of {@code getAllOrCreate}, for the keys that had no fresh copy. */
final class BulkLoad extends TierLoadProtocol {
  /*
   * One thread drives the load: the caller's or, if the caller may have to leave, a worker. Only
   * `giveUp` comes from another thread, and it sets `givenUp` before it reads `led`. The driver does
   * the two the other way round, so no flight is left to a loader that hangs.
   */

  private final HybridState shared;
  private final Map<String, KeyRequest> requests;
  private final KeyRequest any;
  private final BulkLoader<?> loader;
  private final Map<Object, CopyConverter.Prepared> storable = new HashMap<>();
  private final Queue<LoadInFlight> led = new ConcurrentLinkedQueue<>();
  private volatile boolean givenUp;

  /** The requests differ only in their keys. */
  BulkLoad(HybridState shared, Map<String, KeyRequest> requests, BulkLoader<?> loader) {
    super(shared.engine.loads());
    this.shared = shared;
    this.requests = requests;
    this.any = requests.values().iterator().next();
    this.loader = loader;
  }

  /** Returns a bulk loader as that of one key, for a refresh. */
  @SuppressWarnings("NullAway") // A loader may return null.
  static CallersLoader forOneKey(BulkLoader<?> loader) {
    return new CallersLoader(
        context -> {
          Map<String, ?> loaded = loader.load(new LinkedHashSet<>(Set.of(context.key())));
          if (!loaded.containsKey(context.key())) {
            context.doNotStore();
          }
          return loaded.get(context.key());
        },
        false);
  }

  /** Returns the caller's own values. */
  Map<String, @Nullable Object> await() {
    long softNanos = any.units(EntryOptions::softTimeout, ReferenceClock.system());
    long hardNanos = any.units(EntryOptions::hardTimeout, ReferenceClock.system());
    boolean mayLeaveEarly = softNanos < hardNanos && !any.staleFallback().isZero();
    try {
      return mayLeaveEarly || hardNanos != QuantizedClock.NEVER
          ? awaitWorker(softNanos, hardNanos)
          : load();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new LoadException("Interrupted while waiting for " + describe(), interrupted);
    } catch (CycleException cycle) {
      throw cycle;
    } catch (RuntimeException failure) {
      return stale().orElseThrow(() -> failure);
    }
  }

  private String describe() {
    return "key " + any.key + " and " + (requests.size() - 1) + " more";
  }

  private Map<String, @Nullable Object> load() throws InterruptedException {
    Map<String, @Nullable Object> values = new HashMap<>();
    new LoadCall(this, requests.keySet(), any.tags, Aging.NONE, false)
        .run(this::callLoader)
        .forEach(
            (key, copy) ->
                values.put(
                    (String) key, shared.copies.valueOf((LocalCopy) copy, (String) key, any.type)));
    values.values().removeIf(value -> value == CopyConverter.MISS);
    return values;
  }

  private Map<String, @Nullable Object> awaitWorker(long softNanos, long hardNanos)
      throws InterruptedException {
    CompletableFuture<Map<String, @Nullable Object>> done = new CompletableFuture<>();
    FutureTask<Boolean> task = new FutureTask<>(() -> loadInto(done));
    shared.executeOrRefuse(
        () -> {
          task.run();
          Thread.interrupted();
        },
        done::completeExceptionally);
    Alarm hard =
        shared.after(
            hardNanos,
            () -> {
              giveUp();
              done.completeExceptionally(WaitingCaller.timeout(describe(), hardNanos));
              task.cancel(true);
            });
    var unused = done.whenComplete((values, failure) -> hard.cancel());
    try {
      try {
        return done.get(softNanos, TimeUnit.NANOSECONDS);
      } catch (TimeoutException soft) {
        Optional<Map<String, @Nullable Object>> stale = stale();
        return stale.isPresent() ? stale.get() : done.get();
      }
    } catch (InterruptedException interrupted) {
      giveUp();
      done.cancel(false);
      task.cancel(true);
      throw interrupted;
    } catch (ExecutionException failure) {
      Failures.rethrow(failure.getCause());
      throw new IllegalStateException(failure);
    }
  }

  private boolean loadInto(CompletableFuture<Map<String, @Nullable Object>> done) {
    try {
      return done.complete(load());
    } catch (InterruptedException | RuntimeException | Error failure) {
      return !givenUp && done.completeExceptionally(failure);
    }
  }

  /** Frees the keys, also if the loader ignores its interrupt. */
  private void giveUp() {
    givenUp = true;
    for (LoadInFlight flight : led) {
      if (!flight.isOpen()) {
        loads.abandon(flight);
      }
      release(flight);
    }
  }

  /** Returns the stale values, if every key has one. */
  private Optional<Map<String, @Nullable Object>> stale() {
    Map<String, @Nullable Object> values = new HashMap<>();
    for (KeyRequest request : requests.values()) {
      Object value = shared.staleValue(request);
      if (value == CopyConverter.MISS) {
        return Optional.empty();
      }
      values.put(request.key, value);
    }
    shared.metrics.staleHits.add(values.size());
    return Optional.of(values);
  }

  private KeyRequest requestOf(Object key) {
    return requireNonNull(requests.get((String) key));
  }

  private Map<Object, Write> callLoader(List<Object> keys) {
    if (givenUp) {
      throw new CancellationException();
    }
    Set<String> shown = new LinkedHashSet<>();
    keys.forEach(key -> shown.add((String) key));
    Map<String, ?> loaded;
    try {
      loaded = requireNonNull(loader.load(shown), "a bulk loader must return a map, not null");
    } catch (RuntimeException | Error failure) {
      shared.metrics.loadFailures.increment();
      throw failure;
    } catch (Exception failure) {
      shared.metrics.loadFailures.increment();
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      throw new LoadException("The load of " + describe() + " failed: " + failure, failure);
    }
    Map<Object, Write> writes = new HashMap<>();
    for (Object key : keys) {
      KeyRequest request = requestOf(key);
      if (loaded.containsKey(request.key)) {
        CopyConverter.Prepared prepared =
            shared.copies.prepare(request, loaded.get(request.key), request.expiry(), request.tags);
        if (shared.countLoaded(request, prepared)) {
          storable.put(key, prepared);
        }
        writes.put(key, shared.copies.write(request, prepared.copy()));
      }
    }
    return writes;
  }

  @Override
  public LoadClaim claim(Object key, Set<String> declaredTags, boolean reload) {
    shared.checkOpen();
    KeyRequest request = requestOf(key);
    LoadClaim claim =
        loads.claim(key, declaredTags, true, shared.newTierLoad(request, KeyClaim.Purpose.LOAD));
    if (claim instanceof LoadClaim.Lead lead) {
      // Another load may have ended since this caller looked.
      LocalCopy copy = shared.localCopy(request);
      if (copy != null && shared.isFresh(copy) && isReadable(copy, request.key)) {
        loads.abandon(lead.flight());
        return new LoadClaim.Present(copy);
      }
      led.add(lead.flight());
    } else if (claim instanceof LoadClaim.Join) {
      shared.metrics.joins.increment();
    }
    return claim;
  }

  private boolean isReadable(LocalCopy copy, String key) {
    return shared.copies.valueOf(copy, key, any.type) != CopyConverter.MISS;
  }

  @Override
  protected TierLoad tierLoadOf(LoadInFlight flight) {
    return flight.attachment instanceof KeyLoad load
        ? load.tierLoad
        : (TierLoad) requireNonNull(flight.attachment);
  }

  @Override
  public KeyClaim.State[] poll(List<Led> flights, Aging aging) {
    shared.checkOpen();
    CopyConverter.@Nullable Fetched[] found = new CopyConverter.Fetched[flights.size()];
    KeyClaim.State[] states =
        TierLoad.pollAll(
            tierLoadsOf(flights),
            (index, entry) -> {
              found[index] = shared.copies.fetched(requestOf(entry.key()), entry);
              return found[index] != null;
            });
    for (int index = 0; index < states.length; index++) {
      CopyConverter.Fetched fetched = found[index];
      if (fetched != null) {
        shared.metrics.remoteHit(fetched.copy());
        loads.finish(
            flights.get(index).flight(), shared.copies.write(any, fetched.copy()), any.usesLocal());
      } else if (states[index] == KeyClaim.State.GRANTED && any.usesRemote()) {
        shared.metrics.remoteMisses.increment();
      }
    }
    return states;
  }

  @Override
  public void finishAll(List<Led> flights, Map<Object, Write> writes) {
    List<Led> offered = flights.stream().filter(each -> storable.containsKey(each.key())).toList();
    boolean[] kept =
        TierLoad.commitAll(
            tierLoadsOf(offered),
            index -> requireNonNull(storable.get(offered.get(index).key())).draft().get());
    TierLoad.abandonAll(tierLoadsOf(flights));
    int next = 0;
    for (Led each : flights) {
      boolean current = storable.containsKey(each.key()) && kept[next++];
      loads.finish(each.flight(), writes.get(each.key()), current && any.usesLocal());
    }
  }

  /** A flight with no value was cancelled, or its loader has left the key out. */
  @Override
  public boolean serves(LoadInFlight flight, long arrival) {
    return flight.attachment != null
        && loads.valueOf(flight) instanceof LocalCopy copy
        && tierLoadOf(flight).serves(arrival)
        && isReadable(copy, any.key);
  }
}
