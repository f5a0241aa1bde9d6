package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.spring.internal.cache.Futures;
import dev.escapement.spring.internal.cache.ResultPolicy;
import dev.escapement.spring.internal.cache.SpringCache;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.KeyGenerator;

/** One call of a method with {@code @CacheableEach}. */
final class BulkCall implements ResultPolicy {
  private final CachedMethod method;
  private final BulkMethod bulk;
  private final MethodInvocation invocation;
  private final Object target;
  private final @Nullable Object[] arguments;
  private final SpringCache cache;
  private final CacheErrorHandler errors;
  private final Map<Object, @Nullable Object> idsByKey = new LinkedHashMap<>();

  /**
   * What the method has returned to this call, so that a failure of the cache does not call it
   * again.
   */
  private final Map<Object, Optional<Object>> answered = new ConcurrentHashMap<>();

  /** Carries a failure of the method, as opposed to one of the cache, to all who share its load. */
  private static CompletionException ofTheMethod(Throwable failure) {
    return new CompletionException(new CacheOperationInvoker.ThrowableWrapper(unwrap(failure)));
  }

  BulkCall(
      CachedMethod method,
      MethodInvocation invocation,
      Object target,
      SpringCache cache,
      CacheAspectSupport settings) {
    this.method = method;
    this.bulk = requireNonNull(method.bulk);
    this.invocation = invocation;
    this.target = target;
    this.arguments = invocation.getArguments();
    this.cache = cache;
    this.errors = settings.getErrorHandler();
    KeyGenerator keys = settings.getKeyGenerator();
    for (Object id : (Iterable<?>) requireNonNull(arguments[bulk.index])) {
      @Nullable Object[] single = arguments.clone();
      single[bulk.index] = id;
      idsByKey.putIfAbsent(keys.generate(target, method.expressions.method, single), id);
    }
  }

  Object run() {
    AsyncType async = method.async;
    if (async != null) {
      return async.fromFuture(() -> runLater(async));
    }
    try {
      return fromCache(cache.getAll(idsByKey.keySet(), keys -> byKey(keys, invoke(keys)), this));
    } catch (RuntimeException failure) {
      Set<Object> rest = afterFailure(failure);
      if (!rest.isEmpty()) {
        byKey(rest, invoke(rest));
      }
      return answeredById();
    }
  }

  private CompletableFuture<?> runLater(AsyncType async) {
    Function<Set<Object>, CompletableFuture<Map<Object, @Nullable Object>>> loader =
        keys -> {
          CompletableFuture<@Nullable Object> source = async.toFuture(invoke(keys));
          return Futures.map(
              Futures.recover(source, failure -> failedFuture(ofTheMethod(failure))),
              found -> byKey(keys, found));
        };
    CompletableFuture<Object> cached =
        Futures.map(cache.getAllAsync(idsByKey.keySet(), loader, this), this::fromCache);
    CompletableFuture<Object> handled =
        Futures.recover(
            cached,
            failure -> {
              Set<Object> rest = afterFailure(unwrap(failure));
              return rest.isEmpty()
                  ? completedFuture(answeredById())
                  : loader.apply(rest).thenApply(found -> answeredById());
            });
    return Futures.recover(
        handled,
        failure ->
            failedFuture(
                unwrap(failure) instanceof CacheOperationInvoker.ThrowableWrapper own
                    ? own.getOriginal()
                    : failure));
  }

  private static Throwable unwrap(Throwable failure) {
    return failure instanceof CompletionException
        ? requireNonNullElse(failure.getCause(), failure)
        : failure;
  }

  /**
   * Lets the error handler decide about a failure of the cache, and returns the keys without an
   * answer.
   */
  private Set<Object> afterFailure(Throwable failure) {
    if (failure instanceof CacheOperationInvoker.ThrowableWrapper own) {
      throw own;
    }
    if (!(failure instanceof RuntimeException unchecked)) {
      throw new CacheOperationInvoker.ThrowableWrapper(failure);
    }
    if (!(failure instanceof ResultType.Misfit)) {
      errors.handleCacheGetError(unchecked, cache, idsByKey.keySet());
    }
    Set<Object> rest = new LinkedHashSet<>(idsByKey.keySet());
    rest.removeAll(answered.keySet());
    return rest;
  }

  private @Nullable Object invoke(Set<Object> keys) {
    return Invocations.proceedOnCopy(
        invocation, bulk.withIds(arguments, keys.stream().map(idsByKey::get)));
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
        stored.put(key, cache.storedFormOf(value));
      }
    }
    return stored;
  }

  private Object fromCache(Map<Object, Object> stored) {
    return byId(method.result.checked(cache, stored));
  }

  private Object answeredById() {
    Map<Object, Object> values = new HashMap<>();
    answered.forEach((key, value) -> value.ifPresent(present -> values.put(key, present)));
    return byId(values);
  }

  private Object byId(Map<Object, Object> stored) {
    Map<@Nullable Object, Object> result = new LinkedHashMap<>();
    idsByKey.forEach(
        (key, id) -> {
          Object value = SpringCache.valueOf(stored.get(key));
          if (value != null) {
            result.put(id, value);
          }
        });
    return result;
  }

  @Override
  public EntryOptions forReads() {
    return method.optionsForReads();
  }

  /** The expressions see the value as {@code #result}, and a collection of its id alone. */
  @Override
  public EntryOptions optionsOf(Object key, @Nullable Object result) {
    return method.optionsOf(
        target, bulk.withIds(arguments, Stream.of(key).map(idsByKey::get)), result);
  }
}
