package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.Futures;
import dev.escapement.internal.method.KeyLoads;
import dev.escapement.internal.method.MethodAudit;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.ArrayList;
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
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;

/** One call of a method with {@code @CacheableEach}. */
final class BulkCall extends MethodCall {
  private final BulkMethod bulk;
  private final @Nullable Object[] arguments;
  private final CacheErrorHandler errors;

  /** The ids, in their order. */
  private final Set<@Nullable Object> ids = new LinkedHashSet<>();

  /** A resolver may give each id other caches. */
  private final Map<List<Cache>, Part> parts = new LinkedHashMap<>();

  /** Carries a failure of the method, as opposed to one of the cache, to all who share its load. */
  private static CompletionException ofTheMethod(Throwable failure) {
    return new CompletionException(new ThrowableWrapper(Futures.unwrap(failure)));
  }

  BulkCall(
      MethodPlan plan,
      MethodInvocation invocation,
      Object target,
      CachingAdvice advice,
      SpringCacheManager manager) {
    super(plan, invocation, target, advice, manager);
    bulk = requireNonNull(method.bulk);
    arguments = invocation.getArguments();
    errors = advice.getErrorHandler();
    ((Iterable<?>) requireNonNull(arguments[bulk.index])).forEach(ids::add);
    for (Object id : ids) {
      CachingAdvice.Resolved resolved = advice.resolve(bulk.single, invocation, target, withId(id));
      parts
          .computeIfAbsent(sameAsBefore(resolved.caches()), Part::new)
          .add(requireNonNull(resolved.key(), "a key generator must not return null"), id);
    }
  }

  /** A manager's wrapper may make a new one around a cache each time. */
  private List<Cache> sameAsBefore(List<Cache> caches) {
    Function<List<Cache>, List<Object>> natives =
        list -> list.stream().map(Cache::getNativeCache).toList();
    return parts.containsKey(caches)
        ? caches
        : parts.keySet().stream()
            .filter(known -> sameObjects(natives.apply(known), natives.apply(caches)))
            .findAny()
            .orElse(caches);
  }

  /** Two native maps are equal while both are empty. */
  private static boolean sameObjects(List<Object> one, List<Object> other) {
    return one.size() == other.size()
        && IntStream.range(0, one.size()).allMatch(index -> one.get(index) == other.get(index));
  }

  private @Nullable Object[] withId(@Nullable Object id) {
    @Nullable Object[] single = arguments.clone();
    single[bulk.index] = id;
    return single;
  }

  /** What reads the thread does so for every id, so one stands for all. */
  @Override
  public Object madeHere() {
    return ids.isEmpty() ? List.of() : madeHere(bulk.single, withId(ids.iterator().next()));
  }

  Object run() {
    AsyncType async = method.async;
    if (async != null) {
      return async.fromFuture(() -> runLater(async), this);
    }
    return inOrder(parts.values().stream().map(Part::read).toList());
  }

  private CompletableFuture<?> runLater(AsyncType async) {
    CompletableFuture<List<Map<@Nullable Object, Object>>> all = completedFuture(List.of());
    for (Part part : parts.values()) {
      CompletableFuture<Map<@Nullable Object, Object>> read = part.readLater(async);
      all =
          Futures.compose(
              all,
              earlier ->
                  Futures.map(
                      read, own -> Stream.concat(earlier.stream(), Stream.of(own)).toList()));
    }
    return Futures.recover(
        Futures.<List<Map<@Nullable Object, Object>>, Object>map(all, this::inOrder),
        failure ->
            failedFuture(
                Futures.unwrap(failure) instanceof ThrowableWrapper own
                    ? own.getOriginal()
                    : failure));
  }

  private Object inOrder(List<Map<@Nullable Object, Object>> found) {
    Map<@Nullable Object, Object> values = new HashMap<>();
    found.forEach(values::putAll);
    Map<@Nullable Object, Object> result = new LinkedHashMap<>();
    ids.stream().filter(values::containsKey).forEach(id -> result.put(id, values.get(id)));
    return result;
  }

  /** The expressions see the value as {@code #result}, and a collection of its id alone. */
  @Override
  public EntryOptions optionsOf(MethodCache cache, Object key, @Nullable Object result) {
    Part part =
        parts.values().stream()
            .filter(each -> each.idsByKey.containsKey(key) && each.uses(cache))
            .findFirst()
            .orElseThrow();
    MethodAudit audit = cache.audit();
    if (audit != null) {
      audit.loaded(key, result, method.name(), withId(part.idsByKey.get(key)));
    }
    return cache.forMethods(
        method.optionsOf(
            target, bulk.withIds(arguments, Stream.of(key).map(part.idsByKey::get)), result));
  }

  /** The ids that have the same caches. */
  private final class Part {
    /** By the caller's own forms of the keys. */
    final Map<Object, @Nullable Object> idsByKey = new LinkedHashMap<>();

    private final List<Cache> caches;

    /**
     * Null unless there is one cache, which is ours and has no wrapper. Only then are loads shared.
     */
    private final @Nullable SpringCache sole;

    private final Map<Object, Object> givenKeys = new HashMap<>();

    /** What the method has returned, so that a failure of the cache does not call it again. */
    private final Map<Object, Optional<Object>> answered = new ConcurrentHashMap<>();

    Part(List<Cache> caches) {
      this.caches = caches;
      sole = caches.size() == 1 && caches.get(0) instanceof SpringCache own ? own : null;
    }

    void add(Object key, @Nullable Object id) {
      Object own = caller.own(key);
      idsByKey.putIfAbsent(own, id);
      givenKeys.put(own, key);
    }

    boolean uses(MethodCache cache) {
      return caches.stream().anyMatch(each -> manager.behind(each) == cache);
    }

    Map<@Nullable Object, Object> read() {
      if (sole == null) {
        OneByOne lookups = new OneByOne();
        try {
          return lookups.store(
              lookups.missing.isEmpty()
                  ? null
                  : lookups.lookedFor.<@Nullable Object>run(() -> invoke(lookups.missing)));
        } finally {
          lookups.close();
        }
      }
      try {
        return fromCache(
            new KeyLoads(sole, caller, idsByKey.keySet(), BulkCall.this)
                .get(keys -> byKey(keys, invoke(keys))));
      } catch (RuntimeException failure) {
        Set<Object> rest = afterFailure(failure);
        if (!rest.isEmpty()) {
          byKey(rest, invoke(rest));
        }
        return answeredById();
      }
    }

    CompletableFuture<Map<@Nullable Object, Object>> readLater(AsyncType async) {
      Function<Set<Object>, CompletableFuture<@Nullable Object>> call =
          keys ->
              Futures.recover(
                  async.toFuture(async.forSubscriberOf(BulkCall.this, invoke(keys), true)),
                  failure -> failedFuture(ofTheMethod(failure)));
      if (sole == null) {
        OneByOne lookups = new OneByOne();
        CompletableFuture<@Nullable Object> found =
            lookups.missing.isEmpty()
                ? completedFuture(null)
                : lookups.lookedFor.run(() -> call.apply(lookups.missing));
        return found.thenApply(lookups::store).whenComplete((all, failure) -> lookups.close());
      }
      Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader =
          keys -> Futures.map(call.apply(keys), found -> byKey(keys, found));
      CompletableFuture<Map<Object, Object>> cached;
      try {
        cached = new KeyLoads(sole, caller, idsByKey.keySet(), BulkCall.this).getAsync(loader);
      } catch (RuntimeException failure) {
        cached = failedFuture(failure);
      }
      return Futures.recover(
          Futures.map(cached, this::fromCache),
          failure -> {
            Set<Object> rest = afterFailure(Futures.unwrap(failure));
            return rest.isEmpty()
                ? completedFuture(answeredById())
                : context(caller)
                    .start(() -> loader.apply(rest), manager.tierThreads())
                    .thenApply(found -> answeredById());
          });
    }

    /**
     * Lets the error handler decide about a failure of the cache, and returns the keys without an
     * answer.
     */
    private Set<Object> afterFailure(Throwable failure) {
      if (failure instanceof ThrowableWrapper own) {
        throw own;
      }
      if (!(failure instanceof RuntimeException unchecked)) {
        throw new ThrowableWrapper(failure);
      }
      if (!(failure instanceof ResultType.Misfit)) {
        errors.handleCacheGetError(unchecked, caches.get(0), idsByKey.keySet());
      }
      // What the method has answered, or will, has passed nothing on.
      Computation.runWithin(caller.outer, () -> LoadContext.current().doNotStore());
      Set<Object> rest = new LinkedHashSet<>(idsByKey.keySet());
      rest.removeAll(answered.keySet());
      return rest;
    }

    private @Nullable Object invoke(Set<Object> keys) {
      return proceedOnCopy(bulk.withIds(arguments, keys.stream().map(idsByKey::get)));
    }

    /** Returns the stored forms of what the method has found. */
    private Map<Object, @Nullable Object> byKey(Set<Object> keys, @Nullable Object result) {
      Map<@Nullable Object, @Nullable Object> found =
          new HashMap<>(result == null ? Map.of() : (Map<?, ?>) result);
      Map<Object, @Nullable Object> stored = new HashMap<>();
      for (Object key : keys) {
        Object id = idsByKey.get(key);
        Object value = found.get(id);
        answered.put(key, Optional.ofNullable(value));
        if (found.containsKey(id)) {
          stored.put(key, sole == null ? value : sole.storedFormOf(value));
        }
      }
      return stored;
    }

    private Map<@Nullable Object, Object> fromCache(Map<Object, Object> stored) {
      return byId(method.result.checked(requireNonNull(sole), stored));
    }

    private Map<@Nullable Object, Object> answeredById() {
      Map<Object, Object> values = new HashMap<>();
      answered.forEach((key, value) -> value.ifPresent(present -> values.put(key, present)));
      return byId(values);
    }

    private Map<@Nullable Object, Object> byId(Map<Object, Object> stored) {
      Map<@Nullable Object, Object> result = new HashMap<>();
      stored.forEach(
          (key, form) -> {
            Object value = SpringCache.valueOf(form);
            if (value != null) {
              result.put(idsByKey.get(key), value);
            }
          });
      return result;
    }

    /** Looks each key up through Spring's {@code Cache}, as {@code @Cacheable} would. */
    private final class OneByOne {
      final Set<Object> missing = new LinkedHashSet<>();
      private final Map<Object, List<Cache>> viewsByKey = new HashMap<>();
      private final List<CacheView> opened = new ArrayList<>();
      final Computation lookedFor = new Computation(caller);

      OneByOne() {
        for (Object key : idsByKey.keySet()) {
          List<Cache> views = caches.stream().map(this::viewOf).toList();
          viewsByKey.put(key, views);
          views.stream()
              .map(view -> lookUp(view, requireNonNull(givenKeys.get(key))))
              .flatMap(Optional::stream)
              .findFirst()
              .ifPresentOrElse(
                  hit -> answered.put(key, Optional.ofNullable(hit.get())), () -> missing.add(key));
        }
      }

      private Cache viewOf(Cache cache) {
        SpringCache own = manager.behind(cache);
        if (own == null) {
          return cache;
        }
        CacheView view = new CacheView(own, caller, BulkCall.this, lookedFor, null);
        opened.add(view);
        return view.behind(cache);
      }

      private Optional<Cache.ValueWrapper> lookUp(Cache view, Object key) {
        try {
          return Optional.ofNullable(view.get(key));
        } catch (RuntimeException failure) {
          errors.handleCacheGetError(failure, view, key);
          return Optional.empty();
        }
      }

      Map<@Nullable Object, Object> store(@Nullable Object result) {
        byKey(missing, result)
            .forEach(
                (key, value) -> {
                  Object given = requireNonNull(givenKeys.get(key));
                  for (Cache view : requireNonNull(viewsByKey.get(key))) {
                    try {
                      view.put(given, value);
                    } catch (RuntimeException failure) {
                      errors.handleCachePutError(failure, view, given, value);
                    }
                  }
                });
        return answeredById();
      }

      void close() {
        opened.forEach(CacheView::close);
      }
    }
  }
}
