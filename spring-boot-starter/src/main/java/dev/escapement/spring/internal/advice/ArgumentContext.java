package dev.escapement.spring.internal.advice;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.expression.BeanResolver;
import org.springframework.expression.ConstructorResolver;
import org.springframework.expression.EvaluationContext;
import org.springframework.expression.MethodResolver;
import org.springframework.expression.OperatorOverloader;
import org.springframework.expression.PropertyAccessor;
import org.springframework.expression.TypeComparator;
import org.springframework.expression.TypeConverter;
import org.springframework.expression.TypeLocator;
import org.springframework.expression.TypedValue;
import org.springframework.expression.spel.support.StandardEvaluationContext;

/** What an expression sees of one call. All that does not depend on the call is shared. */
final class ArgumentContext implements EvaluationContext {
  private final MethodExpressions method;
  private final StandardEvaluationContext shared;
  private final Object target;
  private final @Nullable Object[] arguments;
  private final @Nullable Object result;

  ArgumentContext(
      MethodExpressions method,
      Object target,
      @Nullable Object[] arguments,
      @Nullable Object result) {
    this.method = method;
    this.shared = method.shared;
    this.target = target;
    this.arguments = arguments;
    this.result = result;
  }

  @Override
  public @Nullable Object lookupVariable(String name) {
    int index = method.indexOf(name);
    return index >= 0 ? arguments[index] : name.equals(MethodExpressions.RESULT) ? result : null;
  }

  @Override
  public void setVariable(String name, @Nullable Object value) {
    throw new UnsupportedOperationException("A caching expression cannot assign to #" + name);
  }

  @Override
  public TypedValue getRootObject() {
    return new TypedValue(new ExpressionRoot(method.method, arguments, target, method.targetClass));
  }

  @Override
  public List<PropertyAccessor> getPropertyAccessors() {
    return shared.getPropertyAccessors();
  }

  @Override
  public List<ConstructorResolver> getConstructorResolvers() {
    return shared.getConstructorResolvers();
  }

  @Override
  public List<MethodResolver> getMethodResolvers() {
    return shared.getMethodResolvers();
  }

  @Override
  public @Nullable BeanResolver getBeanResolver() {
    return shared.getBeanResolver();
  }

  @Override
  public TypeLocator getTypeLocator() {
    return shared.getTypeLocator();
  }

  @Override
  public TypeConverter getTypeConverter() {
    return shared.getTypeConverter();
  }

  @Override
  public TypeComparator getTypeComparator() {
    return shared.getTypeComparator();
  }

  @Override
  public OperatorOverloader getOperatorOverloader() {
    return shared.getOperatorOverloader();
  }
}
