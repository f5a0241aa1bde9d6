package dev.escapement.internal.method;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.internal.audit.Reload;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.jcache.PendingLoad;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One caller's way to the stored values of some keys, with a loader for the missing ones. As a rule
 * the provider shares that load among all callers. A caller loads privately if its result must
 * reach nobody else before a commit, or if the loader cannot be moved off its thread.
 */
public final class KeyLoads {
  /*
   * A shared loader whose result is not for others withholds it: it counts that in the cache, keeps
   * the result or failure here, and tells the provider that it has found nothing. That also takes an
   * expired or due entry away. A caller that lacks a value after the count has moved loads privately.
   */

  /**
   * The keys whose loaders run on this thread. A loader that joined their load would wait for ever.
   */
  private static final ThreadLocal<@Nullable Leading> LEADING = new ThreadLocal<>();

  private record Leading(MethodCache cache, Set<Object> keys, @Nullable Leading outer) {}

  private final MethodCache cache;
  private final Caller caller;
  private final Set<Object> keys;
  private final ResultPolicy policy;
  private final EntryOptions options;
  private final int withheldBefore;
  private final Map<Object, Optional<Object>> withheld = new ConcurrentHashMap<>();
  private volatile @Nullable Throwable withheldFailure;
  private volatile @Nullable CarriedContext context;

  /** Of each key's latest shared load. */
  private final Map<Object, LoadFrame> frames = new ConcurrentHashMap<>(2);

  /** Takes the caller's own forms of the keys. */
  public KeyLoads(MethodCache cache, Caller caller, Set<Object> keys, ResultPolicy policy) {
    this.cache = cache;
    this.caller = caller;
    this.keys = keys;
    this.policy = policy;
    options = caller.own(policy.forReads(cache));
    withheldBefore = cache.withheld.get();
  }

  /** Returns the values. The loader gives stored forms too. */
  public Map<Object, Object> get(Function<Set<Object>, Map<Object, @Nullable Object>> loader) {
    if (isInsideOwnLoad()) {
      return present(loader.apply(keys));
    }
    if (cache.needsLoader() || MethodCache.needLoader(options)) {
      context = policy.context(caller);
    }
    if (caller.mayHaveWritten()) {
      return getInTransaction(loader);
    } else if (!policy.mayJoin()) {
      return new Private(keys).load(loader);
    }
    Map<Object, Object> found = share(keys, loader, true);
    Set<Object> rest = afterWithholding(found);
    return rest.isEmpty() ? found : joined(found, new Private(rest).load(loader));
  }

  private Map<Object, Object> share(
      Set<Object> wanted,
      Function<Set<Object>, Map<Object, @Nullable Object>> loader,
      boolean mayLoadHere) {
    Thread own = Thread.currentThread();
    Function<Set<Object>, Map<Object, @Nullable Object>> shared =
        missing -> {
          LoadFrame frame = frameOf(missing);
          Supplier<Map<Object, @Nullable Object>> load =
              () -> {
                try {
                  return forOthers(missing, leading(missing, loader), frame);
                } catch (RuntimeException failure) {
                  if (!withholds(failure)) {
                    throw failure;
                  }
                  return Map.of();
                }
              };
          if (Thread.currentThread() == own) {
            return mayLoadHere ? load.get() : withhold();
          }
          return context == null ? withhold() : context.carry(load, this::withhold);
        };
    if (wanted.size() != 1) {
      return cache.flushed().getAll(wanted, options, new WithOptions<>(shared, own));
    }
    // One key spares the provider the sets and maps of a bulk load.
    Object key = wanted.iterator().next();
    Object stored =
        cache
            .flushed()
            .get(
                key,
                options,
                new WithOptions<Object, @Nullable Object>(
                    missing -> shared.apply(Set.of(missing)).get(missing), own));
    return stored == null ? new HashMap<>() : Collections.singletonMap(key, stored);
  }

  /**
   * A transaction waits for no other's load, which may wait for its locks. The provider is asked
   * only to start the refreshes that are due, and for expired values after a failure.
   */
  private Map<Object, Object> getInTransaction(
      Function<Set<Object>, Map<Object, @Nullable Object>> loader) {
    Map<Object, Object> found = new HashMap<>();
    if (context != null) {
      Set<Object> stored = new LinkedHashSet<>(keys);
      stored.removeIf(key -> !cache.showsEntry(key, caller));
      found.putAll(share(stored, loader, false));
    }
    Private load = new Private(without(found.keySet()));
    try {
      return joined(found, load.load(loader));
    } catch (RuntimeException failure) {
      if (!cache.hasFallback(options)
          || !policy.fallsBackOn(ofTheLoader(failure))
          || load.open.keySet().stream().anyMatch(key -> cache.isFencedBy(caller, key))) {
        throw failure;
      }
      found.putAll(load.values);
      return joined(
          found,
          cache
              .flushed()
              .getAll(
                  load.open.keySet(),
                  options,
                  (Function<Set<Object>, Map<Object, Object>> & Reload.Exempt)
                      missing -> {
                        throw failure;
                      }));
    }
  }

  /** As {@link #get}, without blocking unless the loader has to stay on this thread. */
  public CompletableFuture<Map<Object, Object>> getAsync(
      Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader) {
    if (isInsideOwnLoad()) {
      return Futures.map(loader.apply(keys), KeyLoads::present);
    }
    CarriedContext carried = policy.context(caller);
    context = carried;
    CompletableFuture<?> subscription = policy.subscription();
    if (caller.mayHaveWritten() || (cache.mayBlock() && !carried.travels())) {
      if (!cache.mayBlock() || !caller.callers.isEventLoop()) {
        return new Private(keys).loadAsync(loader);
      }
      caller.bypass(cache);
      return Futures.map(loader.apply(keys), KeyLoads::present);
    }
    if (!policy.mayJoin()) {
      return privatelyAsync(keys, loader, carried);
    } else if (subscription == null || !carried.travels()) {
      return shareAsync(loader, carried);
    }
    return Futures.compose(
        subscription,
        subscribed ->
            caller.mayHaveWritten()
                ? privatelyAsync(keys, loader, carried)
                : carried.start(() -> shareAsync(loader, carried), cache.threads()));
  }

  private CompletableFuture<Map<Object, Object>> shareAsync(
      Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader,
      CarriedContext carried) {
    Thread own = Thread.currentThread();
    Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> shared =
        missing -> {
          LoadFrame frame = frameOf(missing);
          Supplier<CompletableFuture<Map<Object, @Nullable Object>>> load =
              () ->
                  Futures.recover(
                      Futures.map(
                          leading(missing, loader), found -> forOthers(missing, found, frame)),
                      failure ->
                          withholds(Futures.unwrap(failure))
                              ? completedFuture(Map.of())
                              : failedFuture(failure));
          return Thread.currentThread() == own && carried.holdsHere()
              ? load.get()
              : carried.carry(load, () -> completedFuture(withhold()));
        };
    CompletableFuture<Map<Object, Object>> answer =
        cache.afterDeferredWrites(
            () ->
                Computation.within(
                    caller.outer,
                    () ->
                        cache
                            .getNativeCache()
                            .getAllAsync(
                                keys,
                                options,
                                new WithOptions<>(shared, cache.mayBlock() ? own : null))));
    return Futures.compose(
        answer,
        found -> {
          Set<Object> rest = afterWithholding(found);
          return rest.isEmpty()
              ? completedFuture(found)
              : Futures.map(privatelyAsync(rest, loader, carried), more -> joined(found, more));
        });
  }

  private CompletableFuture<Map<Object, Object>> privatelyAsync(
      Set<Object> wanted,
      Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader,
      CarriedContext carried) {
    Supplier<CompletableFuture<Map<Object, Object>>> load =
        () -> new Private(wanted).loadAsync(loader);
    return cache.mayBlock()
        ? carried.startOn(cache.threads(), load)
        : carried.start(load, cache.threads());
  }

  private boolean isInsideOwnLoad() {
    for (Leading load = LEADING.get(); load != null; load = load.outer) {
      if (load.cache == cache && !Collections.disjoint(load.keys, keys)) {
        return true;
      }
    }
    return false;
  }

  private <T> T leading(Set<Object> missing, Function<Set<Object>, T> loader) {
    Leading outer = LEADING.get();
    LEADING.set(new Leading(cache, missing, outer));
    try {
      return loader.apply(missing);
    } finally {
      LEADING.set(outer);
    }
  }

  /** Notes the frame in which the provider has just called a shared loader. */
  private LoadFrame frameOf(Set<Object> missing) {
    LoadFrame frame = requireNonNull(ThreadScope.frame());
    missing.forEach(key -> frames.put(key, frame));
    return frame;
  }

  /** A transaction may have come to write, or a subscriber to bring one, since the load began. */
  private Map<Object, @Nullable Object> forOthers(
      Set<Object> missing, Map<Object, @Nullable Object> found, LoadFrame frame) {
    if (!caller.isSpoilt() && !(frame.isMiss && caller.mayHaveWritten())) {
      return found;
    }
    if (frame.isMiss) {
      frame.keepPrivate();
    }
    missing.forEach(key -> withheld.put(key, Optional.ofNullable(found.get(key))));
    return withhold();
  }

  /** A failure that is the source's answer must not be replaced by an expired value. */
  private boolean withholds(Throwable failure) {
    if (!cache.hasFallback(options) || policy.fallsBackOn(ofTheLoader(failure))) {
      return false;
    }
    withheldFailure = failure;
    withhold();
    return true;
  }

  private Throwable ofTheLoader(Throwable failure) {
    Throwable cause = failure;
    while (cause.getCause() != null
        && (caller.callers.isWrapper(cause) || cause instanceof CompletionException)) {
      cause = cause.getCause();
    }
    return cause;
  }

  private Map<Object, @Nullable Object> withhold() {
    cache.withheld.incrementAndGet();
    return Map.of();
  }

  /** Adds what this caller's own loader has withheld, and returns the keys that it has to load. */
  private Set<Object> afterWithholding(Map<Object, Object> found) {
    if (found.size() == keys.size() || cache.withheld.get() == withheldBefore) {
      return Set.of();
    }
    Throwable failure = withheldFailure;
    if (failure != null) {
      throw failure instanceof RuntimeException unchecked
          ? unchecked
          : new CompletionException(failure);
    }
    withheld.forEach((key, value) -> value.ifPresent(own -> found.put(key, own)));
    Set<Object> rest = without(found.keySet());
    rest.removeAll(withheld.keySet());
    return rest;
  }

  private Set<Object> without(Set<Object> others) {
    Set<Object> rest = new LinkedHashSet<>(keys);
    rest.removeAll(others);
    return rest;
  }

  private static Map<Object, Object> joined(Map<Object, Object> found, Map<Object, Object> more) {
    found.putAll(more);
    return found;
  }

  private static Map<Object, Object> present(Map<Object, @Nullable Object> loaded) {
    Map<Object, Object> values = new HashMap<>();
    loaded.forEach((key, value) -> values.compute(key, (same, none) -> value));
    return values;
  }

  /** A load that is shared with nobody. Making it looks the keys up, which may block. */
  private final class Private {
    final Map<Object, Object> values = new HashMap<>();
    final Map<Object, PendingLoad<Object>> open = new LinkedHashMap<>();
    private final Computation computation = new Computation(caller);

    Private(Set<Object> wanted) {
      try {
        for (Object key : wanted) {
          Object stored = cache.find(key, caller, options);
          if (stored == null) {
            open.put(key, computation.begin(cache, key));
          } else {
            values.put(key, stored);
          }
        }
      } catch (RuntimeException | Error failure) {
        open.values().forEach(PendingLoad::close);
        throw failure;
      }
    }

    Map<Object, Object> load(Function<Set<Object>, Map<Object, @Nullable Object>> loader) {
      return open.isEmpty() ? values : finishing(call(loader)).get();
    }

    CompletableFuture<Map<Object, Object>> loadAsync(
        Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader) {
      if (open.isEmpty()) {
        return completedFuture(values);
      }
      CompletableFuture<Map<Object, Object>> result =
          Futures.compose(
              call(loader),
              loaded ->
                  CompletableFuture.supplyAsync(
                      finishing(loaded), cache.mayBlock() ? cache.threads() : Runnable::run));
      // The loads pass on what they have read before anyone hears of a failure or a cancellation.
      return Futures.recover(
          result,
          failure -> {
            open.values().forEach(PendingLoad::fail);
            return failedFuture(failure);
          });
    }

    private <T> T call(Function<Set<Object>, T> loader) {
      try {
        return computation.run(() -> leading(open.keySet(), loader));
      } catch (RuntimeException | Error failure) {
        open.values().forEach(PendingLoad::fail);
        throw failure;
      }
    }

    /** Evaluates the policy on this thread, and returns the storing, which may block. */
    private Supplier<Map<Object, Object>> finishing(Map<Object, @Nullable Object> loaded) {
      List<Runnable> stores = new ArrayList<>();
      try {
        present(loaded)
            .forEach(
                (key, stored) -> {
                  values.put(key, stored);
                  Object result = cache.resultOf(stored);
                  EntryOptions chosen = policy.optionsOf(cache, key, result);
                  if (chosen == null) {
                    computation.passOn(() -> policy.optionsIfStored(cache, key, result));
                  }
                  stores.add(
                      () ->
                          cache.store(requireNonNull(open.get(key)), key, result, chosen, caller));
                });
      } catch (RuntimeException failure) {
        open.values().forEach(PendingLoad::close);
        throw failure;
      }
      return () -> {
        try {
          stores.forEach(Runnable::run);
          return values;
        } finally {
          open.values().forEach(PendingLoad::close);
        }
      };
    }
  }

  /**
   * Returns the options of a result. Its expressions may read the thread as well.
   *
   * @param own the one thread that is not ours, or null if this may be any of the application's
   */
  private @Nullable EntryOptions optionsOf(
      Object key, @Nullable Object result, @Nullable Thread own) {
    CarriedContext carried = context;
    return carried == null || own == null || Thread.currentThread() == own
        ? policy.optionsOf(cache, key, result)
        : carried.<@Nullable EntryOptions>carry(
            () -> policy.optionsOf(cache, key, result),
            () -> {
              requireNonNull(frames.get(key)).doNotStoreHeirs();
              return null;
            });
  }

  /** A loader whose results are stored as the policy and the fences allow. */
  private final class WithOptions<K, R extends @Nullable Object>
      implements Function<K, R>, ValueOptions<Object, Object>, Reload.Exempt {
    private static final EntryOptions NOT_STORED = EntryOptions.expiringAfter(Duration.ZERO);

    private final Function<K, R> loader;
    private final @Nullable Thread own;

    WithOptions(Function<K, R> loader, @Nullable Thread own) {
      this.loader = loader;
      this.own = own;
    }

    @Override
    public R apply(K missing) {
      return loader.apply(missing);
    }

    @Override
    public EntryOptions optionsFor(Object key, Object stored, EntryOptions given) {
      EntryOptions chosen = optionsOf(key, cache.resultOf(stored), own);
      LoadFrame frame = requireNonNull(frames.get(key));
      EntryOptions allowed = cache.ifAllowed(key, chosen, frame, caller, null);
      if (chosen != null) {
        return requireNonNullElse(allowed, NOT_STORED);
      }
      // What is made from a result that `unless` rules out may be stored, with its tags and
      // lifetime.
      EntryOptions heirs = given;
      try {
        heirs = frame.over(caller.own(policy.optionsIfStored(cache, key, cache.resultOf(stored))));
      } catch (RuntimeException unknown) {
        frame.doNotStoreHeirs();
      }
      if (!frame.isMiss || cache.hasFallback(options)) {
        return NOT_STORED.orElse(heirs); // The old result has to go.
      }
      frame.decline();
      return heirs;
    }
  }
}
