package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.cache.interceptor.SimpleKeyGenerator;
import org.springframework.core.BridgeMethodResolver;
import org.springframework.core.KotlinDetector;
import org.springframework.util.ObjectUtils;
import org.springframework.util.StringUtils;

/**
 * The caches, the condition and the key of one operation, with all worked out that no call changes.
 */
final class PlannedOperation {
  final CacheOperation operation;

  /** Null if a resolver picks them for each call. */
  final @Nullable List<Cache> fixedCaches;

  private final CacheResolver resolver;
  private final @Nullable PureExpression condition;
  private final @Nullable PureExpression key;

  /**
   * The argument that is the key, or -1. It spares the most common expression a call that the JIT
   * cannot inline.
   */
  private final int keyIndex;

  /** Null if an expression makes the key, or Spring's default rule. */
  private final @Nullable KeyGenerator generator;

  private final Method method;
  private final boolean plainArguments;

  private PlannedOperation(
      CacheOperation operation,
      MethodExpressions expressions,
      CachingAdvice advice,
      SpringCacheManager manager) {
    this.operation = operation;
    method = BridgeMethodResolver.findBridgedMethod(expressions.method);
    plainArguments = !method.isVarArgs() && !KotlinDetector.isSuspendingFunction(method);
    resolver = advice.resolverOf(operation);
    fixedCaches = fixedCaches(operation, advice, manager);
    condition =
        StringUtils.hasText(operation.getCondition())
            ? PureExpression.of(operation.getCondition(), expressions)
            : null;
    boolean hasKey = StringUtils.hasText(operation.getKey());
    key = hasKey ? PureExpression.of(operation.getKey(), expressions) : null;
    keyIndex = key instanceof PureExpression.Argument argument ? argument.index() : -1;
    KeyGenerator named = advice.generatorOf(operation);
    generator = hasKey || named.getClass() == SimpleKeyGenerator.class ? null : named;
  }

  /** Returns null for an operation that only Spring's own logic can serve. */
  static @Nullable PlannedOperation of(
      CacheOperation operation,
      MethodExpressions expressions,
      CachingAdvice advice,
      SpringCacheManager manager) {
    PlannedOperation planned;
    try {
      planned = new PlannedOperation(operation, expressions, advice, manager);
    } catch (RuntimeException malformed) {
      return null; // Spring reports it on each call.
    }
    boolean hasKey = StringUtils.hasText(operation.getKey());
    boolean hasCondition = StringUtils.hasText(operation.getCondition());
    return (hasKey && planned.key == null)
            || (hasCondition && planned.condition == null)
            || (expressions.method.isVarArgs()
                && (hasKey || hasCondition || !planned.isRepeatable()))
        ? null
        : planned;
  }

  /** Returns the caches that an operation always resolves to, if it has such. */
  static @Nullable List<Cache> fixedCaches(
      CacheOperation operation, CachingAdvice advice, SpringCacheManager manager) {
    boolean fixed =
        !StringUtils.hasText(operation.getCacheManager() + operation.getCacheResolver())
            && advice.getCacheResolver() instanceof SimpleCacheResolver resolver
            && resolver.getClass() == SimpleCacheResolver.class
            && resolver.getCacheManager() == manager;
    List<Cache> caches =
        fixed
            ? operation.getCacheNames().stream().<Cache>map(manager::getCache).toList()
            : List.of();
    return caches.isEmpty() || caches.stream().anyMatch(Objects::isNull) ? null : caches;
  }

  /** Says whether nobody can tell if its caches and its key are worked out twice. */
  boolean isRepeatable() {
    return fixedCaches != null && generator == null;
  }

  Collection<? extends Cache> caches(Object target, @Nullable Object[] arguments) {
    return fixedCaches != null
        ? fixedCaches
        : resolver.resolveCaches(new Context(operation, target, method, arguments));
  }

  /** Returns null if the condition fails or is no boolean, which Spring knows what to do with. */
  @Nullable Boolean passes(Object target, @Nullable Object[] arguments) {
    try {
      return condition == null
          ? Boolean.TRUE
          : condition.evaluate(target, arguments) instanceof Boolean passes ? passes : null;
    } catch (RuntimeException failure) {
      return null;
    }
  }

  /** Returns null if there is no key, or its expression fails. Spring reports both. */
  @Nullable Object key(Object target, @Nullable Object[] arguments) {
    if (keyIndex >= 0) {
      return arguments[keyIndex];
    } else if (generator != null) {
      return generator.generate(target, method, arguments);
    }
    try {
      return key != null
          ? key.evaluate(target, arguments)
          : SimpleKeyGenerator.generateKey(plainArguments ? arguments : keyParts(arguments));
    } catch (RuntimeException failure) {
      return null;
    }
  }

  private @Nullable Object[] keyParts(@Nullable Object[] arguments) {
    int last = arguments.length - 1;
    Object[] rest = method.isVarArgs() ? ObjectUtils.toObjectArray(arguments[last]) : new Object[0];
    @Nullable Object[] parts = Arrays.copyOf(arguments, last + rest.length);
    System.arraycopy(rest, 0, parts, last, rest.length);
    return parts;
  }

  @SuppressWarnings("ArrayRecordComponent") // It is only handed to a resolver.
  private record Context(
      CacheOperation getOperation, Object getTarget, Method getMethod, @Nullable Object[] getArgs)
      implements CacheOperationInvocationContext<CacheOperation> {}
}
