package dev.escapement.annotations.guice;

import static java.util.Objects.requireNonNull;

import dev.escapement.annotations.internal.CachedMethod;
import dev.escapement.annotations.internal.Invocation;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;

/** Intercepts one method. */
final class CachingInterceptor implements MethodInterceptor {
  /** The call that this thread is making again, and that is to pass the cache by. */
  private static final ThreadLocal<@Nullable Call> REPEATED = new ThreadLocal<>();

  private final Supplier<CachedMethod> preparation;

  /** Threads may race to set it. */
  private volatile @Nullable CachedMethod prepared;

  /** Counts such calls, which spares a hit the thread-local. */
  private final AtomicInteger repeating = new AtomicInteger();

  CachingInterceptor(Supplier<CachedMethod> preparation) {
    this.preparation = preparation;
  }

  @Override
  public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
    if (repeating.get() > 0 && isRepeated(invocation)) {
      return invocation.proceed();
    }
    CachedMethod method = prepared;
    if (method == null) {
      method = preparation.get();
      prepared = method;
    }
    Object hit = method.hit(invocation.getArguments());
    if (hit != null) {
      return hit;
    }
    Call call = new Call(invocation);
    try {
      return method.invoke(call);
    } finally {
      call.caller = null;
    }
  }

  private boolean isRepeated(MethodInvocation invocation) {
    Call call = REPEATED.get();
    if (call == null
        || call.target() != invocation.getThis()
        || !call.invocation.getMethod().equals(invocation.getMethod())) {
      return false;
    }
    REPEATED.remove(); // The method may call itself.
    return true;
  }

  /** Guice's invocation works only on its thread, until it returns. Later the call is made anew. */
  private final class Call implements Invocation {
    final MethodInvocation invocation;

    /** Only that thread has to see a change. */
    @Nullable Thread caller = Thread.currentThread();

    Call(MethodInvocation invocation) {
      this.invocation = invocation;
    }

    @Override
    public Object target() {
      return invocation.getThis();
    }

    @Override
    public @Nullable Object[] arguments() {
      return invocation.getArguments();
    }

    @Override
    public @Nullable Object proceed() throws Throwable {
      if (caller == Thread.currentThread()) {
        return invocation.proceed();
      }
      Method method = invocation.getMethod();
      method.setAccessible(true);
      repeating.incrementAndGet();
      REPEATED.set(this);
      try {
        return method.invoke(target(), arguments());
      } catch (InvocationTargetException failure) {
        throw requireNonNull(failure.getCause());
      } finally {
        REPEATED.remove();
        repeating.decrementAndGet();
      }
    }
  }
}
