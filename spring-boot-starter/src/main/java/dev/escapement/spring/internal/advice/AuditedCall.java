package dev.escapement.spring.internal.advice;

import dev.escapement.internal.method.MethodAudit;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.ProxyMethodInvocation;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;
import org.springframework.util.ObjectUtils;

/**
 * Has the entries audited that a call is about to read. It comes before the call, and so serves the
 * fast path and Spring's own logic alike.
 */
final class AuditedCall extends MethodCall {
  private final @Nullable Object[] arguments;

  /** Its operation and arguments, as the keys of this call are made from them. */
  private final List<Read> reads = new ArrayList<>();

  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Read(CacheOperation operation, @Nullable Object[] arguments) {}

  AuditedCall(
      MethodPlan plan,
      MethodInvocation invocation,
      Object target,
      CachingAdvice advice,
      SpringCacheManager manager) {
    // The original may have proceeded by the time that this one does.
    super(
        plan,
        ((ProxyMethodInvocation) invocation).invocableClone(invocation.getArguments().clone()),
        target,
        advice,
        manager);
    arguments = this.invocation.getArguments();
    BulkMethod bulk = method.bulk;
    if (bulk == null) {
      method.operations.forEach(operation -> reads.add(new Read(operation, arguments)));
    } else if (arguments[bulk.index] instanceof Collection<?> ids) {
      for (Object id : ids) {
        @Nullable Object[] single = arguments.clone();
        single[bulk.index] = id;
        reads.add(new Read(bulk.single, single));
      }
    }
  }

  /** Checks the entries in the caches whose share is above a random number. */
  void check(double random) {
    for (Read read : reads) {
      CachingAdvice.Resolved resolved;
      Object key;
      try {
        resolved = advice.resolve(read.operation, invocation, target, read.arguments);
        key = resolved.applies() ? resolved.key() : null;
      } catch (RuntimeException failure) {
        return; // The call itself meets it again.
      }
      for (Cache cache : resolved.caches()) {
        SpringCache own = manager.behind(cache);
        MethodAudit audit = own == null ? null : own.audit();
        if (key != null && audit != null && random < audit.share()) {
          audit.check(caller.own(key), caller, this, read.arguments, new Again(read));
        }
      }
    }
  }

  @Override
  public Object madeHere() {
    return reads.stream().map(read -> madeHere(read.operation, read.arguments)).toList();
  }

  private final class Again implements MethodAudit.Call {
    private final Read read;

    Again(Read read) {
      this.read = read;
    }

    @Override
    public String name() {
      return method.name();
    }

    @Override
    public CompletableFuture<?> callAgain() throws ExecutionException {
      BulkMethod bulk = method.bulk;
      if (bulk == null) {
        return call(arguments.clone());
      }
      Object id = read.arguments[bulk.index];
      return call(bulk.withIds(arguments, Stream.<@Nullable Object>of(id)))
          .<@Nullable Object>thenApply(all -> all == null ? null : ((Map<?, ?>) all).get(id));
    }

    private CompletableFuture<?> call(@Nullable Object[] own) throws ExecutionException {
      Object result;
      try {
        result = ObjectUtils.unwrapOptional(Invocations.proceedOnCopy(invocation, own));
      } catch (ThrowableWrapper failure) {
        throw new ExecutionException(failure.getOriginal());
      }
      AsyncType async = method.async != null ? method.async : method.asyncTypeOf(result);
      return async == null
          ? CompletableFuture.<@Nullable Object>completedFuture(result)
          : async.storedValueOf(result, AuditedCall.this);
    }
  }
}
