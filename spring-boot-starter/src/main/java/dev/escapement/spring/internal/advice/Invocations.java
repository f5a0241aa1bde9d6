package dev.escapement.spring.internal.advice;

import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.ProxyMethodInvocation;
import org.springframework.aop.interceptor.ExposeInvocationInterceptor;
import org.springframework.cache.interceptor.CacheOperationInvoker;

/** Goes on to the method from the caching advice, also later and on other threads. */
public final class Invocations {
  private Invocations() {}

  /** Proceeds in place, as Spring does. */
  static @Nullable Object proceed(MethodInvocation invocation) {
    try {
      return invocation.proceed();
    } catch (Throwable failure) {
      throw new CacheOperationInvoker.ThrowableWrapper(failure);
    }
  }

  /** Proceeds on a copy, which can be done again, and which AspectJ advice finds on this thread. */
  public static @Nullable Object proceedOnCopy(
      MethodInvocation invocation, @Nullable Object[] arguments) {
    try {
      return ExposeInvocationInterceptor.INSTANCE.invoke(
          ((ProxyMethodInvocation) invocation).invocableClone(arguments));
    } catch (Throwable failure) {
      throw new CacheOperationInvoker.ThrowableWrapper(failure);
    }
  }
}
