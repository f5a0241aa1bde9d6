package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNullElse;

import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.security.CodeSource;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.config.ConfigurableBeanFactory;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationSource;
import org.springframework.context.expression.BeanFactoryResolver;
import org.springframework.expression.spel.support.StandardEvaluationContext;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Finds the methods that need the advice: those that Spring's annotations or ours are on. A class
 * is checked as a whole when its first such method is met, which is while its bean is made.
 */
final class CachedMethods implements CacheOperationSource {
  private static final Pattern FRAMEWORK =
      Pattern.compile("org\\.springframework\\.(aop|beans|boot|cache|context|core|http|web)\\.");
  private static final Pattern SPRINGS_JAR = Pattern.compile("/spring-[^/]+\\.jar!?/?$");
  private static final Pattern OURS = Pattern.compile("dev\\.escapement\\.(spring\\.)?internal\\.");

  private final CacheOperationSource springs;
  private final AnnotationTypes annotations;
  private final ConfigurableBeanFactory beans;
  private final Consumer<CachedMethod> onMethod;
  private final StandardEvaluationContext sharedContext = new StandardEvaluationContext();
  private final Set<Class<?>> checked = ConcurrentHashMap.newKeySet();

  CachedMethods(
      CacheOperationSource springs,
      AnnotationTypes annotations,
      ConfigurableBeanFactory beans,
      Consumer<CachedMethod> onMethod) {
    this.annotations = annotations;
    this.springs = springs;
    this.beans = beans;
    this.onMethod = onMethod;
    sharedContext.setBeanResolver(new BeanFactoryResolver(beans));
  }

  @Override
  public boolean isCandidateClass(Class<?> targetClass) {
    return !(springs instanceof AnnotationCacheOperationSource && hasNoAnnotations(targetClass))
        && springs.isCandidateClass(targetClass);
  }

  /**
   * Spares the start a search through every method of Spring's beans and ours. A generated class
   * may have a user's interface, and a user's class may lie in one of Spring's packages.
   */
  private static boolean hasNoAnnotations(Class<?> type) {
    String name = type.getName();
    if (name.contains("$$")) {
      return false;
    }
    CodeSource source =
        FRAMEWORK.matcher(name).lookingAt() ? type.getProtectionDomain().getCodeSource() : null;
    return source == null
        ? OURS.matcher(name).lookingAt()
        : SPRINGS_JAR.matcher(String.valueOf(source.getLocation())).find();
  }

  @Override
  public @Nullable Collection<CacheOperation> getCacheOperations(
      Method method, @Nullable Class<?> targetClass) {
    return springs.getCacheOperations(method, targetClass);
  }

  @Override
  public boolean hasCacheOperations(Method method, @Nullable Class<?> targetClass) {
    Class<?> type = requireNonNullElse(targetClass, method.getDeclaringClass());
    if (!isCached(method, type)) {
      return false;
    }
    if (!checked.contains(type)) {
      // A JDK proxy, such as a repository, has its annotations and parameter names in its
      // interfaces.
      Class<?>[] declaring =
          Proxy.isProxyClass(type) ? type.getInterfaces() : new Class<?>[] {type};
      for (Class<?> each : declaring) {
        ReflectionUtils.doWithMethods(
            each,
            found -> onMethod.accept(describe(found, type)),
            found -> !found.isBridge() && !found.isSynthetic() && isCached(found, type));
      }
      checked.add(type);
    }
    return true;
  }

  /** Says whether a bean of a type, or one behind a proxy of that type, may have cached methods. */
  boolean concerns(Class<?> type) {
    return checked.stream()
        .anyMatch(
            cached ->
                cached.isAssignableFrom(type)
                    || (type != Object.class && type.isAssignableFrom(cached))
                    || (Proxy.isProxyClass(type)
                        && Stream.of(type.getInterfaces())
                            .anyMatch(
                                face ->
                                    face.isAssignableFrom(cached)
                                        && !FRAMEWORK.matcher(face.getName()).lookingAt())));
  }

  private boolean isCached(Method method, Class<?> type) {
    return springs.hasCacheOperations(method, type)
        || (method.getDeclaringClass() != Object.class
            && !CachedMethod.Annotations.of(annotations, method, type).isEmpty());
  }

  /** Reads a method's annotations, and names it if one of ours has a mistake. */
  CachedMethod describe(Method method, Class<?> targetClass) {
    Method implementation =
        Proxy.isProxyClass(targetClass)
            ? method
            : AopUtils.getMostSpecificMethod(method, targetClass);
    Collection<CacheOperation> operations =
        requireNonNullElse(springs.getCacheOperations(method, targetClass), List.of());
    try {
      return new CachedMethod(
          new MethodExpressions(method, implementation, targetClass, sharedContext),
          operations,
          CachedMethod.Annotations.of(annotations, method, targetClass),
          annotations.ranges(),
          text -> requireNonNullElse(beans.resolveEmbeddedValue(text), text));
    } catch (IllegalArgumentException mistake) {
      throw new IllegalStateException(
          ClassUtils.getQualifiedMethodName(implementation) + ": " + mistake.getMessage(), mistake);
    }
  }
}
