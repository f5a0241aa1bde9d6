package dev.escapement.spring.internal.advice;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.CarriedContext;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheOperation;

/** What every call of a cached method has, if the fast path has not answered it. */
abstract class MethodCall implements ResultPolicy {
  final MethodPlan plan;
  final CachedMethod method;
  final MethodInvocation invocation;
  final Object target;
  final CachingAdvice advice;
  final SpringCacheManager manager;
  final Caller caller;
  final Computation computation;

  /** Completes with the Reactor context of the result's first subscriber. */
  final CompletableFuture<Object> subscriber = new CompletableFuture<>();

  private volatile @Nullable CarriedContext context;

  MethodCall(
      MethodPlan plan,
      MethodInvocation invocation,
      Object target,
      CachingAdvice advice,
      SpringCacheManager manager) {
    this.plan = plan;
    this.method = plan.method();
    this.invocation = invocation;
    this.target = target;
    this.advice = advice;
    this.manager = manager;
    caller = manager.callers.current();
    computation = new Computation(caller);
  }

  /** Goes on to the method, on a copy of the invocation, which works later and on any thread. */
  @Nullable Object proceedOnCopy(@Nullable Object[] arguments) {
    return caller.<@Nullable Object>running(() -> Invocations.proceedOnCopy(invocation, arguments));
  }

  @Override
  public EntryOptions forReads(MethodCache cache) {
    return cache.forMethods(method.optionsForReads());
  }

  @Override
  public boolean fallsBackOn(Throwable failure) {
    return method.fallbackOn.isEmpty()
        ? ResultPolicy.super.fallsBackOn(failure)
        : method.fallbackOn.stream().anyMatch(type -> type.isInstance(failure));
  }

  @Override
  public @Nullable CompletableFuture<?> subscription() {
    return method.isPublisher() ? subscriber : null;
  }

  @Override
  public CarriedContext context(Caller same) {
    CarriedContext captured = context;
    if (captured == null) {
      captured = new CarriedContext(caller, this);
      context = captured;
    }
    return captured;
  }

  /** Returns the caches and the key of one operation, or how making them fails. */
  Object madeHere(CacheOperation operation, @Nullable Object[] arguments) {
    try {
      CachingAdvice.Resolved resolved = advice.resolve(operation, invocation, target, arguments);
      return Arrays.asList(resolved.caches().stream().map(Cache::getName).toList(), resolved.key());
    } catch (RuntimeException failure) {
      return failure.getClass(); // The key may need the result, or a condition may rule it out.
    }
  }

  @Override
  public Object maker() {
    return method;
  }

  @Override
  public boolean mayDependOnThread() {
    return plan.readsThread();
  }

  @Override
  public String notCarried() {
    return method.warnOfLostContext();
  }
}
