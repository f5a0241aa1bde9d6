package dev.escapement.benchmarks.annotations;

import jakarta.annotation.Priority;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InterceptorBinding;
import jakarta.interceptor.InvocationContext;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;

/** The floor under both containers: an interceptor that only reads a map. */
@Interceptor
@MapInterceptor.Binding
@Priority(Interceptor.Priority.APPLICATION)
public class MapInterceptor implements MethodInterceptor {
  /** Binds it under CDI. */
  @InterceptorBinding
  @Retention(RetentionPolicy.RUNTIME)
  public @interface Binding {}

  private final Map<Object, Object> results = new ConcurrentHashMap<>();

  @AroundInvoke
  Object underCdi(InvocationContext call) throws Exception {
    Object hit = results.get(call.getParameters()[0]);
    return hit != null ? hit : stored(call.getParameters()[0], call.proceed());
  }

  @Override
  @SuppressWarnings("NullAway") // Neither the key nor the result is ever null.
  public @Nullable Object invoke(MethodInvocation call) throws Throwable {
    Object hit = results.get(call.getArguments()[0]);
    return hit != null ? hit : stored(call.getArguments()[0], call.proceed());
  }

  private Object stored(Object key, Object result) {
    results.put(key, result);
    return result;
  }
}
