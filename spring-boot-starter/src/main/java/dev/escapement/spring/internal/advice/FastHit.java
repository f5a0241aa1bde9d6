package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.Callers;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.tenant.TenantKey;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.SimpleKeyGenerator;
import org.springframework.core.KotlinDetector;
import org.springframework.util.ObjectUtils;
import org.springframework.util.StringUtils;

/**
 * A hit on a method with one plain {@code @Cacheable}, worked out once. It only ever answers what
 * Spring would answer from the cache. On a miss, a false condition or any failure it has changed
 * and counted nothing, and Spring's logic runs from the start.
 */
final class FastHit {
  private final SpringCache cache;
  private final @Nullable PureExpression condition;
  private final @Nullable PureExpression key;

  /**
   * The argument that is the key, or -1. It spares the most common expression a call that the JIT
   * cannot inline.
   */
  private final int keyIndex;

  private final Method method;
  private final boolean plainArguments;
  private final boolean optional;
  private final @Nullable AsyncType async;
  private final boolean publisher;

  /** Null if the application has no tenants. */
  private final @Nullable Callers tenants;

  /** Null for a local cache, which no other release has written to. */
  private final @Nullable ResultType result;

  private FastHit(
      SpringCache cache,
      @Nullable PureExpression condition,
      @Nullable PureExpression key,
      CachedMethod declared,
      Callers callers) {
    tenants = callers.hasTenants() ? callers : null;
    publisher = declared.isPublisher();
    this.cache = cache;
    this.condition = condition;
    this.key = key;
    keyIndex = key instanceof PureExpression.Argument argument ? argument.index() : -1;
    method = declared.expressions.method;
    plainArguments = !method.isVarArgs() && !KotlinDetector.isSuspendingFunction(method);
    optional = method.getReturnType() == Optional.class;
    async = declared.async;
    result = cache.isRemote() ? declared.result : null;
  }

  /** Returns null for a method that only Spring's own logic can serve. */
  static @Nullable FastHit of(
      CachedMethod method,
      CacheableOperation operation,
      SpringCache cache,
      KeyGenerator generator,
      Callers callers) {
    boolean hasKey = StringUtils.hasText(operation.getKey());
    boolean hasCondition = StringUtils.hasText(operation.getCondition());
    if (!method.evictedTags.isEmpty()
        || !cache.forMethods(method.optionsForReads()).localTier().orElse(true)
        || StringUtils.hasText(operation.getKeyGenerator())
        || (!hasKey && generator.getClass() != SimpleKeyGenerator.class)
        || (operation.isSync() && StringUtils.hasText(operation.getUnless()))
        || ((hasKey || hasCondition) && method.expressions.method.isVarArgs())) {
      return null;
    }
    try {
      PureExpression key =
          hasKey ? PureExpression.of(operation.getKey(), method.expressions) : null;
      PureExpression condition =
          hasCondition ? PureExpression.of(operation.getCondition(), method.expressions) : null;
      return (hasKey && key == null) || (hasCondition && condition == null)
          ? null
          : new FastHit(cache, condition, key, method, callers);
    } catch (RuntimeException malformed) {
      return null; // Spring reports it on each call.
    }
  }

  /** Returns the stored value, or null if the call has to go to Spring. */
  @Nullable Object find(Object target, @Nullable Object[] arguments) {
    try {
      if (condition != null
          && !(condition.evaluate(target, arguments) instanceof Boolean passes && passes)) {
        return null;
      }
      Object found =
          keyIndex >= 0
              ? arguments[keyIndex]
              : key == null ? defaultKey(arguments) : key.evaluate(target, arguments);
      if (found == null) {
        return null;
      }
      String tenant = tenants == null ? null : tenants.tenant();
      Object own = tenant == null ? found : new TenantKey(tenant, found);
      Object stored = cache.tryGet(own, publisher);
      return stored == null || result == null || result.fits(cache, own, stored) ? stored : null;
    } catch (RuntimeException failure) {
      return null; // Spring meets it again, and knows what to do with it.
    }
  }

  private Object defaultKey(@Nullable Object[] arguments) {
    return SimpleKeyGenerator.generateKey(plainArguments ? arguments : keyParts(arguments));
  }

  private @Nullable Object[] keyParts(@Nullable Object[] arguments) {
    int last = arguments.length - 1;
    Object[] rest = method.isVarArgs() ? ObjectUtils.toObjectArray(arguments[last]) : new Object[0];
    @Nullable Object[] parts = Arrays.copyOf(arguments, last + rest.length);
    System.arraycopy(rest, 0, parts, last, rest.length);
    return parts;
  }

  /** Returns what the method's caller gets for a stored value. */
  @Nullable Object answer(Object stored) {
    Object value = SpringCache.valueOf(stored);
    if (async != null) {
      return async.of(value);
    }
    return optional && !(value instanceof Optional) ? Optional.ofNullable(value) : value;
  }
}
