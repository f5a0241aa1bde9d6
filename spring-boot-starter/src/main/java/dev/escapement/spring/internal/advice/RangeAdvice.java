package dev.escapement.spring.internal.advice;

import java.util.Set;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.core.annotation.MergedAnnotation;

/** What a method's annotation of ranges does around the rest of its caching. */
public interface RangeAdvice {
  @Nullable Object around(MethodInvocation call, CacheOperationInvoker rest);

  /** Reads such annotations. A mistake in one is an {@link IllegalArgumentException}. */
  interface Factory {
    RangeAdvice adviceOf(MergedAnnotation<?> annotation, MethodExpressions method);

    /** Makes the caches that they have named so far, given those of the other annotations. */
    void open(Set<String> others);
  }
}
