package dev.escapement.annotations.internal.cdi;

import dev.escapement.annotations.internal.CachedMethod;
import dev.escapement.annotations.internal.Invocation;
import jakarta.annotation.Priority;
import jakarta.inject.Inject;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Intercepts the annotated methods of one object. It comes after the application's interceptors, so
 * that their checks run on a hit too, and inside a method's transaction.
 */
@Cached
@Interceptor
@Priority(Interceptor.Priority.LIBRARY_AFTER)
public class CachingInterceptor implements Serializable {
  private static final long serialVersionUID = 1;

  /**
   * A refresh does not pass the interceptors before this one, so it gets a transaction here.
   *
   * @param transacting the caller's thread if that is in a transaction, or null
   */
  private record Call(
      InvocationContext context, ContainerCaches caches, @Nullable Thread transacting)
      implements Invocation {
    @Override
    public @Nullable Object[] arguments() {
      return context.getParameters();
    }

    @Override
    public Object target() {
      return context.getTarget();
    }

    @Override
    public @Nullable Object proceed() throws Exception {
      return transacting == null || transacting == Thread.currentThread()
          ? context.proceed()
          : caches.inTransaction(context);
    }
  }

  @SuppressWarnings("serial") // The container's proxy is Serializable.
  private final ContainerCaches caches;

  /** Threads may race to set it. Its fields are final. */
  private transient ContainerCaches.@Nullable Methods methods;

  @Inject
  CachingInterceptor(ContainerCaches caches) {
    this.caches = caches;
  }

  @AroundInvoke
  @Nullable Object intercept(InvocationContext context) throws Throwable {
    ContainerCaches.Methods known = methods;
    if (known == null) {
      known = caches.methodsOf(context.getTarget().getClass());
      methods = known;
    }
    CachedMethod method = known.get(context.getMethod());
    if (method == null) {
      return context.proceed();
    }
    Object hit = method.hit(context.getParameters());
    if (hit != null) {
      return hit;
    }
    boolean inTransaction = caches.caches().current().mayHaveWritten();
    return method.invoke(new Call(context, caches, inTransaction ? Thread.currentThread() : null));
  }
}
