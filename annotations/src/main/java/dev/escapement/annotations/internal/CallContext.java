package dev.escapement.annotations.internal;

import java.lang.annotation.Annotation;
import java.lang.reflect.Method;
import java.util.Set;
import java.util.stream.IntStream;
import javax.cache.annotation.CacheInvocationParameter;
import javax.cache.annotation.CacheKeyInvocationContext;
import org.jspecify.annotations.Nullable;

/** A call as a user's key generator or resolver sees it. */
record CallContext(Declaration declared, Invocation invocation)
    implements CacheKeyInvocationContext<Annotation> {
  private record Argument(Method method, int position, @Nullable Object value)
      implements CacheInvocationParameter {
    @Override
    public Class<?> getRawType() {
      return method.getParameterTypes()[position];
    }

    @Override
    public @Nullable Object getValue() {
      return value;
    }

    @Override
    public Set<Annotation> getAnnotations() {
      return Set.of(method.getParameterAnnotations()[position]);
    }

    @Override
    public int getParameterPosition() {
      return position;
    }
  }

  private CacheInvocationParameter at(int position) {
    return new Argument(getMethod(), position, invocation.arguments()[position]);
  }

  @Override
  public CacheInvocationParameter[] getKeyParameters() {
    return IntStream.of(declared.keyPositions)
        .mapToObj(this::at)
        .toArray(CacheInvocationParameter[]::new);
  }

  @Override
  public @Nullable CacheInvocationParameter getValueParameter() {
    return declared.valuePosition < 0 ? null : at(declared.valuePosition);
  }

  @Override
  public CacheInvocationParameter[] getAllParameters() {
    return IntStream.range(0, getMethod().getParameterCount())
        .mapToObj(this::at)
        .toArray(CacheInvocationParameter[]::new);
  }

  @Override
  public Object getTarget() {
    return invocation.target();
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    if (!type.isInstance(this)) {
      throw new IllegalArgumentException("The context of a call is no " + type.getName());
    }
    return type.cast(this);
  }

  @Override
  public Method getMethod() {
    return declared.getMethod();
  }

  @Override
  public Set<Annotation> getAnnotations() {
    return declared.getAnnotations();
  }

  @Override
  public Annotation getCacheAnnotation() {
    return declared.getCacheAnnotation();
  }

  @Override
  public String getCacheName() {
    return declared.getCacheName();
  }
}
