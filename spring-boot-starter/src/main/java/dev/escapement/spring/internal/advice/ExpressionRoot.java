package dev.escapement.spring.internal.advice;

import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;

/** The {@code #root} of an expression. It is public so that expressions can read it. */
@SuppressWarnings("ArrayRecordComponent") // Roots are never compared.
public record ExpressionRoot(
    Method method, @Nullable Object[] args, Object target, Class<?> targetClass) {
  public String getMethodName() {
    return method.getName();
  }
}
