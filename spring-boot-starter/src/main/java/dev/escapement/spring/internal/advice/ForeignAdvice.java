package dev.escapement.spring.internal.advice;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker;

/**
 * Goes around caching advice that is not ours, such as that of JCache's annotations, so that its
 * methods run within their loads too.
 */
final class ForeignAdvice implements MethodInterceptor {
  /** The advice's resolver has no other way to tell which call is asking. */
  private static final ThreadLocal<@Nullable Slot> CURRENT = new ThreadLocal<>();

  /** The first cache that is resolved makes the call, since the manager need not exist before. */
  private static final class Slot {
    @Nullable Call call;
    boolean proceeded;
  }

  /** One call that uses our caches. */
  static final class Call {
    final Caller caller;
    final Computation computation;
    private final List<CacheView> views = new ArrayList<>(1);

    private Call(Caller caller) {
      this.caller = caller;
      computation = new Computation(caller);
    }

    void uses(SpringCache cache, CacheView view) {
      computation.mayPutInto(cache);
      views.add(view);
    }

    private void end() {
      computation.passOn(EntryOptions::defaults);
      views.forEach(CacheView::close);
      computation.end();
    }
  }

  private final MethodInterceptor original;

  ForeignAdvice(MethodInterceptor original) {
    this.original = original;
  }

  /**
   * Returns the call whose caches are being resolved, or null if its advice has none of these
   * around it.
   */
  static @Nullable Call current(SpringCacheManager manager) {
    Slot slot = CURRENT.get();
    if (slot != null && slot.call == null) {
      slot.call = new Call(manager.callers.current());
    }
    return slot == null ? null : slot.call;
  }

  @Override
  public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
    Slot slot = new Slot();
    Slot outer = CURRENT.get();
    CURRENT.set(slot);
    Object result = null;
    try {
      result = original.invoke(new Within(invocation, slot));
      if (slot.call != null && !slot.proceeded) {
        CURRENT.set(null);
        slot.call.views.forEach(view -> view.auditHit(invocation));
      }
      return result;
    } finally {
      CURRENT.set(outer);
      Call call = slot.call;
      if (call != null && (result == null || AsyncType.ofResult(result.getClass()) == null)) {
        call.end();
      } else if (call != null) {
        call.computation.passOn(EntryOptions::defaults); // Its put may be still to come.
      }
    }
  }

  private record Within(MethodInvocation invocation, Slot slot) implements MethodInvocation {
    @Override
    public @Nullable Object proceed() throws Throwable {
      Call call = slot.call;
      slot.proceeded = true;
      Slot before = CURRENT.get();
      CURRENT.set(null);
      try {
        return call == null
            ? invocation.proceed()
            : call.computation.<@Nullable Object>run(
                () -> call.caller.<@Nullable Object>running(() -> Invocations.proceed(invocation)));
      } catch (CacheOperationInvoker.ThrowableWrapper failure) {
        throw failure.getOriginal();
      } finally {
        CURRENT.set(before);
      }
    }

    @Override
    public Method getMethod() {
      return invocation.getMethod();
    }

    @Override
    public @Nullable Object[] getArguments() {
      return invocation.getArguments();
    }

    @Override
    public @Nullable Object getThis() {
      return invocation.getThis();
    }

    @Override
    public AccessibleObject getStaticPart() {
      return invocation.getStaticPart();
    }
  }
}
