package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.CycleException;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.engine.BelowHeap;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.trace.Observer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The loads of one cache. Their keys come as for a {@link LoadCall}, and their values go by the
 * same keys.
 */
@SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
public final class Loads implements AutoCloseable {
  private static final int MOST_THREADS = 256;
  private static final int MOST_WAITING = 65_536;

  // Refreshes come in waves, and nobody waits for them, so they put less load on the source.
  private static final int MOST_REFRESH_THREADS = 16;
  private static final int MOST_WAITING_REFRESHES = 8192;

  /** Makes a front's exception for a call that has timed out or was interrupted. */
  public interface Unfinished {
    RuntimeException failure(String message, Exception cause);
  }

  final Set<BackgroundLoad<?>> unfinished = ConcurrentHashMap.newKeySet();
  final boolean usesTier;
  final BelowHeap belowHeap;

  private final String name;
  private final LoadProtocol protocol;
  private final EntryConverter<?, ?> entries;
  private final Unfinished failures;
  private final Executor context;
  private final @Nullable Executor executor;
  private final Workers workers;
  private final Workers refreshers;
  private final Set<Object> queuedRefreshes = ConcurrentHashMap.newKeySet();

  private final Map<Object, CompletableFuture<Map<Object, @Nullable Object>>> refreshesToBegin =
      new ConcurrentHashMap<>();

  /** What the callers that block are waiting for. */
  private final Map<Thread, CompletionGate> waiting = new ConcurrentHashMap<>();

  private final Set<CompletableFuture<?>> queued = ConcurrentHashMap.newKeySet();

  private volatile boolean closed;

  /** Takes the context in which background threads run user code. */
  public Loads(
      String name,
      Options options,
      LoadProtocol protocol,
      EntryConverter<?, ?> entries,
      Unfinished failures,
      Executor context) {
    this.name = name;
    this.protocol = protocol;
    this.entries = entries;
    this.failures = failures;
    this.context = context;
    usesTier = options.has(Option.TIER);
    belowHeap = protocol.engine().belowHeap();
    executor = options.<Executor>find(Option.EXECUTOR).orElse(null);
    workers = new Workers(MOST_THREADS, MOST_WAITING, executor);
    refreshers = new Workers(MOST_REFRESH_THREADS, MOST_WAITING_REFRESHES, executor);
  }

  /** Returns a read whose hits leave a refresh to another's loader. */
  public Request refreshedBy(Request other, Request request) {
    return other.refresher == null
        ? request
        : new Request(this, request.rules, request.codec, request.source, other.refresher);
  }

  /** Describes a read, which without a source loads nothing. */
  public Request request(EntryOptions options, Codec codec, @Nullable Source source) {
    return new Request(this, entries.rules(options), codec, source, null);
  }

  /**
   * Returns the values of keys that a read has missed. The loader runs on this thread, unless a
   * timeout may make the caller leave it behind.
   */
  public Map<Object, @Nullable Object> load(Map<Object, Object> keys, Request request) {
    LoadCall call = new LoadCall(protocol, entries, keys, request, Purpose.MISS, true);
    EntryRules rules = request.rules;
    boolean mayTakeStale = rules.softNanos < rules.hardNanos && call.fallback() != null;
    long patience = mayTakeStale ? rules.softNanos : rules.hardNanos;
    try {
      return patience == QuantizedClock.NEVER && !call.source.async
          ? loadHere(call)
          : loadElsewhere(call, patience);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw failures.failure("Interrupted while waiting for " + call.describe(), interrupted);
    } catch (Error failure) {
      // Ending the flights may have failed as well, on a full stack or heap. This cannot.
      for (LoadInFlight flight = call.lastLed; flight != null; flight = flight.ledBefore) {
        flight.givenUp = true;
      }
      throw failure;
    }
  }

  /**
   * As {@link #load(Map, Request)}, for one key. Most such loads have nobody to wait for and no
   * choice to make, and so need no {@link LoadCall}.
   *
   * @param shown the key as the loader is to see it
   */
  public @Nullable Object load(Object key, Object shown, Request request) {
    EntryRules rules = request.rules;
    boolean plain =
        !usesTier
            && rules.local
            && rules.hardNanos == QuantizedClock.NEVER
            && rules.keepExpired == 0
            && !requireNonNull(request.source).async
            && !closed
            && !ThreadScope.mayBeOpen()
            && !protocol.tracked().callerMayHaveWritten();
    if (!(plain
        && protocol.engine().loads().claim(key, rules.tags, false)
            instanceof LoadClaim.Lead claim)) {
      return sole(load(Map.of(key, shown), request));
    }
    try {
      protocol.engine().counters().miss(key);
      return lead(new OwnedLoad(key, shown, claim.flight), request);
    } catch (Error failure) {
      claim.flight.givenUp = true;
      throw failure;
    }
  }

  private @Nullable Object lead(OwnedLoad lead, Request request) {
    LoaderCall loader = new LoaderCall(protocol, entries, request, Purpose.MISS, null, null, false);
    try {
      List<OwnedLoad> leads = List.of(lead);
      loader.finish(leads, loader.call(loader.begin(leads)));
      return lead.write == null ? null : loader.valueOf(lead);
    } catch (Throwable failure) {
      loader.end(lead, Thread.currentThread().isInterrupted() ? null : failure);
      throw failure;
    }
  }

  /** Returns the value of a load of one key. */
  public static @Nullable Object sole(Map<Object, @Nullable Object> values) {
    return values.isEmpty() ? null : values.values().iterator().next();
  }

  private Map<Object, @Nullable Object> loadHere(LoadCall call) throws InterruptedException {
    try {
      while (true) {
        LoadCall.Step step = call.next();
        if (step == LoadCall.Step.DONE) {
          return call.values;
        }
        checkOpen();
        if (step == LoadCall.Step.LOAD) {
          call.finish(call.loader.call(call.beginLoad()));
        } else if (step == LoadCall.Step.POLL) {
          TimeUnit.NANOSECONDS.sleep(call.pauseNanos());
          call.poll();
        } else {
          await(call.gate(), QuantizedClock.NEVER);
        }
      }
    } catch (Throwable failure) {
      // An interrupt is this caller's alone, so one of those who wait takes over.
      call.end(Thread.currentThread().isInterrupted() ? null : failure);
      Map<Object, @Nullable Object> stale = call.staleValuesFor(failure);
      if (stale == null) {
        throw failure;
      }
      return stale;
    } finally {
      call.leaveJoined();
    }
  }

  private Map<Object, @Nullable Object> loadElsewhere(LoadCall call, long patience)
      throws InterruptedException {
    long began = ReferenceClock.system().now();
    BackgroundLoad<Map<Object, @Nullable Object>> load =
        new BackgroundLoad<>(this, call, Function.identity());
    try {
      // It waits for others' loads on this thread, where a cycle can be seen.
      while (call.next() == LoadCall.Step.AWAIT
          && !closed
          && await(call.gate(), patience - (ReferenceClock.system().now() - began))) {}
    } catch (Throwable failure) {
      call.end(null);
      call.leaveJoined();
      Map<Object, @Nullable Object> stale = call.staleValuesFor(failure);
      if (stale == null) {
        throw failure;
      }
      return stale;
    }
    load.start(began, false);
    try {
      load.await();
    } catch (InterruptedException | CycleException ended) {
      load.giveUp(ended);
      throw ended;
    }
    Failures.rethrow(load.result.isCompletedExceptionally() ? load.failure : null);
    return load.result.join();
  }

  private boolean await(CompletionGate gate, long nanos) throws InterruptedException {
    waiting.put(Thread.currentThread(), gate);
    try {
      return closed || gate.await(nanos);
    } finally {
      waiting.remove(Thread.currentThread());
    }
  }

  /**
   * Loads keys without blocking. Cancelling the result ends only this caller's wait, and stops the
   * loader when nobody else waits for it.
   *
   * @param isRead whether the first look at each key counts as a hit or a miss
   */
  public <R extends @Nullable Object> CompletableFuture<R> start(
      Map<Object, Object> keys,
      Request request,
      Purpose purpose,
      boolean isRead,
      Function<Map<Object, @Nullable Object>, R> answer) {
    return start(new LoadCall(protocol, entries, keys, request, purpose, isRead), answer);
  }

  /**
   * As above, for keys that a read has missed.
   *
   * @param belowHeap the rest of that read, if the caller could only look at the heap
   */
  public <R extends @Nullable Object> CompletableFuture<R> start(
      Map<Object, Object> keys,
      Request request,
      @Nullable Function<Object, @Nullable Object> belowHeap,
      Function<Map<Object, @Nullable Object>, R> answer) {
    LoadCall call = new LoadCall(protocol, entries, keys, request, Purpose.MISS, true);
    call.belowHeap = belowHeap;
    return start(call, answer);
  }

  private <R extends @Nullable Object> CompletableFuture<R> start(
      LoadCall call, Function<Map<Object, @Nullable Object>, R> answer) {
    BackgroundLoad<R> load = new BackgroundLoad<>(this, call, answer);
    try {
      load.start(ReferenceClock.system().now(), false);
      return load.result;
    } catch (Error failure) {
      for (LoadInFlight flight = call.lastLed; flight != null; flight = flight.ledBefore) {
        flight.givenUp = true;
      }
      throw failure;
    }
  }

  /**
   * Reloads a key for a caller that does not wait. All who ask before the loader is called share
   * that call.
   *
   * @param shown the key as the loader is to see it
   */
  public CompletableFuture<Map<Object, @Nullable Object>> refresh(
      Object key, Object shown, Request request) {
    LoadCall call =
        new LoadCall(protocol, entries, Map.of(key, shown), request, Purpose.REFRESH, false);
    BackgroundLoad<Map<Object, @Nullable Object>> load =
        new BackgroundLoad<>(this, call, Function.identity());
    var earlier = refreshesToBegin.putIfAbsent(key, load.result);
    if (earlier != null) {
      return earlier;
    }
    call.beforeLoad = () -> refreshesToBegin.remove(key, load.result);
    var unused =
        load.result.whenComplete((values, failure) -> refreshesToBegin.remove(key, load.result));
    long began = ReferenceClock.system().now();
    if (call.source.async && !belowHeap.needsWorker()) {
      load.start(began, false);
    } else {
      // The key is claimed only when a thread is there, so that no miss has to wait for the queue.
      load.register();
      if (!offer(() -> load.start(began, true))) {
        load.giveUp(refusal());
      }
    }
    return load.result;
  }

  /** Returns what the loader has for a key that the caller has reserved. The caller stores it. */
  public @Nullable Write loadReserved(Object key, Object shown, Request request) {
    return new LoadCall(protocol, entries, Map.of(key, shown), request, Purpose.MISS, false)
        .loader.loadReserved(key, shown);
  }

  /**
   * Reloads an entry that a read found due. If that fails or finds the queue full, the entry stays,
   * and a later read asks again.
   */
  void refreshDue(Object key, Request request) {
    // The key is claimed only when a thread is there, so that no miss has to wait for the queue.
    Runnable refresh =
        () -> {
          queuedRefreshes.remove(key);
          LoadCall call =
              new LoadCall(
                  protocol, entries, Map.of(key, entries.key(key)), request, Purpose.DUE, false);
          new BackgroundLoad<>(this, call, values -> true)
              .start(ReferenceClock.system().now(), true);
        };
    if (queuedRefreshes.add(key) && !offer(refreshers, refresh)) {
      queuedRefreshes.remove(key);
    }
  }

  /** Runs a task that may block on a worker. Returns false if there is no room for it. */
  public boolean offer(Runnable task) {
    return offer(workers, task);
  }

  private boolean offer(Workers threads, Runnable task) {
    Runnable traced = protocol.tracked().family.underThisSpan(task);
    return threads.offer(() -> context.execute(traced));
  }

  /** Returns what runs a task under this thread's span, or null if nobody traces. */
  @Nullable Executor thisSpan() {
    Observer observer = protocol.tracked().family.observer;
    return observer == null ? null : observer.capture();
  }

  /**
   * Returns an executor whose tasks are part of a load. It is the user's, or else this cache's
   * workers.
   */
  public Executor executorFor(LoadFrame frame) {
    return task -> {
      Runnable within = () -> ThreadScope.run(frame, task);
      if (executor != null) {
        executor.execute(within);
      } else if (!offer(within)) {
        throw refusal();
      }
    };
  }

  /**
   * Returns the result of work that may block, from a worker. It fails if there is no room, or if
   * the cache closes first.
   *
   * @param caller the load, if any, that the work and what follows from its result are part of
   */
  public <R extends @Nullable Object> CompletableFuture<R> supply(
      @Nullable LoadFrame caller, Supplier<R> work) {
    CompletableFuture<R> result = new CompletableFuture<>();
    queued.add(result);
    Runnable task =
        () -> {
          if (queued.remove(result)) {
            try {
              result.complete(work.get());
            } catch (Throwable failure) {
              result.completeExceptionally(failure);
            }
          }
        };
    if (!offer(() -> ThreadScope.run(caller, task))) {
      refuse(result);
    }
    return result;
  }

  private void refuse(CompletableFuture<?> result) {
    if (queued.remove(result)) {
      result.completeExceptionally(refusal());
    }
  }

  /** Returns why {@link #offer} has refused a task. */
  public RuntimeException refusal() {
    return closed
        ? new IllegalStateException("Cache " + name + " is closed")
        : new RejectedExecutionException(
            "Cache "
                + name
                + (executor == null
                    ? " has no thread for a load, or "
                    : " has an executor that rejects a load, or ")
                + MOST_WAITING
                + " wait for one already");
  }

  /** Logs the failure of a refresh, since as a rule nobody waits for one. */
  void noteFailure(LoadCall call, Throwable failure) {
    if (call.purpose.renews() && !closed) {
      Background.log(
          System.Logger.Level.WARNING, "The refresh of " + call.describe() + " failed", failure);
    }
  }

  public boolean isClosed() {
    return closed;
  }

  public void checkOpen() {
    if (closed) {
      throw refusal();
    }
  }

  RuntimeException timeout(LoadCall call) {
    String message =
        "The load of "
            + call.describe()
            + " took longer than its hardTimeout, "
            + Duration.ofNanos(call.request.rules.hardNanos);
    return failures.failure(message, new TimeoutException(message));
  }

  /**
   * Fails the callers that wait, stops the loaders in the background, and waits briefly for those.
   */
  @Override
  public void close() {
    closed = true;
    for (BackgroundLoad<?> load : unfinished) {
      load.giveUp(refusal());
      load.cancel();
    }
    for (CompletionGate gate : waiting.values()) {
      if (gate instanceof LoadInFlight flight && !flight.isOpen()) {
        protocol.engine().loads().abandon(flight);
      }
    }
    refreshers.close();
    workers.close();
    queued.forEach(this::refuse);
  }
}
