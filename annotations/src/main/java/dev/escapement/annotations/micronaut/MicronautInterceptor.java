package dev.escapement.annotations.micronaut;

import static java.util.Objects.requireNonNull;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.Transactions;
import dev.escapement.internal.method.Futures;
import dev.escapement.jcache.EscapementCache;
import io.micronaut.aop.MethodInterceptor;
import io.micronaut.aop.MethodInvocationContext;
import io.micronaut.cache.AsyncCacheErrorHandler;
import io.micronaut.cache.CacheErrorHandler;
import io.micronaut.cache.CacheManager;
import io.micronaut.cache.SyncCache;
import io.micronaut.cache.interceptor.CacheInterceptor;
import io.micronaut.context.BeanContext;
import io.micronaut.core.propagation.PropagatedContext;
import io.micronaut.core.propagation.ThreadPropagatedContextElement;
import io.micronaut.core.type.Argument;
import io.micronaut.core.type.ReturnType;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Micronaut's own interceptor, with caches that know which call is using them. */
@SuppressWarnings("rawtypes") // The overridden methods have raw parameters.
final class MicronautInterceptor extends CacheInterceptor {
  /** The call whose interceptor is running on this thread. Null while its method is. */
  private static final ThreadLocal<@Nullable MicronautCall> CALL = new ThreadLocal<>();

  private record CachesOfCall(AnnotatedCaches caches, ExecutorService io)
      implements CacheManager<EscapementCache<Object, Object>> {
    @Override
    public Set<String> getCacheNames() {
      return caches.names();
    }

    @Override
    public SyncCache<EscapementCache<Object, Object>> getCache(String name) {
      return new MicronautCache(caches, caches.cache(name, true), io, CALL.get());
    }
  }

  /** A transaction that begins extends the propagated context, which then calls this. */
  private record TransactionWatch(AnnotatedCaches caches)
      implements ThreadPropagatedContextElement<Boolean> {
    @Override
    public Boolean updateThreadContext() {
      dev.escapement.internal.method.Caller.lookForTransaction();
      return true;
    }

    @Override
    public void restoreThreadContext(Boolean unchanged) {}
  }

  private final AnnotatedCaches caches;
  private final boolean hasTransactions =
      Transactions.isPresent("io.micronaut.transaction.TransactionOperations");

  private MicronautInterceptor(AnnotatedCaches caches, ExecutorService io, BeanContext beans) {
    super(
        new CachesOfCall(caches, io),
        beans.getBean(CacheErrorHandler.class),
        beans.getBean(AsyncCacheErrorHandler.class),
        io,
        beans);
    this.caches = caches.follow(hasTransactions ? MicronautTransactions.of(beans) : null);
  }

  static MethodInterceptor<Object, Object> of(
      AnnotatedCaches caches, ExecutorService io, BeanContext beans) {
    return new MicronautInterceptor(caches, io, beans);
  }

  private static <T extends @Nullable Object> T as(@Nullable MicronautCall call, Supplier<T> work) {
    MicronautCall outer = CALL.get();
    CALL.set(call);
    try {
      return work.get();
    } finally {
      CALL.set(outer);
    }
  }

  @Override
  public @Nullable Object intercept(MethodInvocationContext<Object, Object> context) {
    return MicronautInterceptor.<@Nullable Object>as(
        new MicronautCall(caches), () -> super.intercept(context));
  }

  @Override
  protected @Nullable Object interceptSync(MethodInvocationContext context, ReturnType<?> type) {
    try {
      return super.interceptSync(context, type);
    } finally {
      requireNonNull(CALL.get()).end();
    }
  }

  @Override
  protected @Nullable Object doContextProceed(MethodInvocationContext context) {
    return this.<@Nullable Object>run(requireNonNull(CALL.get()), context::proceed);
  }

  @Override
  protected @Nullable CompletionStage<?> interceptAsCompletableFuture(
      MethodInvocationContext<Object, Object> context,
      Supplier<CompletionStage<?>> method,
      ReturnType<?> type,
      Argument<?> valueType) {
    MicronautCall call = requireNonNull(CALL.get());
    CompletionStage<?> result =
        super.interceptAsCompletableFuture(context, () -> run(call, method), type, valueType);
    if (result == null) {
      return null;
    }
    // A cancelled stage skips its step, and so the put that follows still finds its load.
    var ended = result.toCompletableFuture().whenComplete((value, failure) -> call.end());
    return call.caller.outer == null ? ended : Futures.endingWithin(call.caller.outer, ended);
  }

  private <T extends @Nullable Object> T run(MicronautCall call, Supplier<T> method) {
    PropagatedContext context = PropagatedContext.getOrEmpty();
    Supplier<T> watched =
        hasTransactions && context.find(TransactionWatch.class).isEmpty()
            ? context.plus(new TransactionWatch(caches)).wrap(method)
            : method;
    return as(null, () -> call.run(watched));
  }
}
