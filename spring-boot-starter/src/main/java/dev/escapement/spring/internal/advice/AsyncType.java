package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.Libraries;
import java.lang.reflect.Method;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.core.KotlinDetector;

/** A kind of result that comes later: a future, a publisher, or that of a suspending function. */
interface AsyncType {
  /** Returns the kind that a method declares, or null for a plain result. */
  static @Nullable AsyncType declaredBy(Method method) {
    if (Libraries.REACTOR && KotlinDetector.isSuspendingFunction(method)) {
      return PublisherType.suspending(method);
    }
    return ofClass(method.getReturnType());
  }

  static @Nullable AsyncType ofClass(Class<?> type) {
    if (type == CompletionStage.class || CompletableFuture.class.isAssignableFrom(type)) {
      return FutureType.INSTANCE;
    }
    return Libraries.REACTOR ? PublisherType.ofClass(type) : null;
  }

  /** Returns the result that gives a cached value. */
  Object of(@Nullable Object value);

  /** Returns the result that waits for some work, and then is what the invoker returns. */
  Object after(CompletableFuture<?> work, CacheOperationInvoker invoker);

  /** Returns a result that ends the call when it ends, and whose caller sees it only after that. */
  @Nullable Object ending(@Nullable Object result, CachedCall call);

  /** Starts a result that has one value. */
  CompletableFuture<@Nullable Object> toFuture(@Nullable Object result);

  /** Returns the result of work that has one value, and that is started no earlier than need be. */
  Object fromFuture(Supplier<CompletableFuture<?>> work);

  /** Says whether the result is a series of values. */
  default boolean isSeries() {
    return false;
  }
}
