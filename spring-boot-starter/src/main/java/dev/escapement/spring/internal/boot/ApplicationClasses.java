package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.spring.internal.advice.AnnotationTypes;
import dev.escapement.spring.tenant.TenantKey;
import java.lang.annotation.Annotation;
import java.lang.reflect.ParameterizedType;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import javax.cache.annotation.CacheResult;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfigurationPackages;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.core.ResolvableType;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Allows on the tier the application's own packages, and the types in its cached methods'
 * signatures.
 */
final class ApplicationClasses implements ManagerSetup {
  /** An application that lies in one of these shares its package with every library. */
  private static final Set<String> EVERYBODYS = Set.of("", "com", "dev", "io", "net", "org");

  private static final List<String> FRAMEWORKS =
      List.of("java.", "org.springframework.", "io.micrometer.", "dev.escapement.spring.internal.");

  private final ListableBeanFactory beans;
  private final List<Class<? extends Annotation>> otherAnnotations;
  private final AnnotationCacheOperationSource operations =
      new AnnotationCacheOperationSource(false);

  ApplicationClasses(ListableBeanFactory beans, AnnotationTypes ours) {
    this.beans = beans;
    otherAnnotations =
        List.of(
            ours.each(),
            ours.range(),
            CacheResult.class,
            javax.cache.annotation.CachePut.class,
            javax.cache.annotation.CacheRemove.class);
  }

  @Override
  public void configure(CacheManagerBuilder builder, Map<String, String> fallbacks) {
    Set<String> names = new TreeSet<>(Set.of(TenantKey.class.getName()));
    if (AutoConfigurationPackages.has(beans)) {
      AutoConfigurationPackages.get(beans).stream()
          .filter(name -> !EVERYBODYS.contains(name))
          .forEach(name -> names.add(name + ".*"));
    }
    for (String bean : beans.getBeanDefinitionNames()) {
      try {
        Class<?> type = beans.getType(bean, false);
        if (type != null && FRAMEWORKS.stream().noneMatch(type.getName()::startsWith)) {
          addSignatures(ClassUtils.getUserClass(type), names);
        }
      } catch (IllegalStateException | LinkageError unusable) {
        // Spring reports a bean whose class it cannot examine, if that bean is ever made.
      }
    }
    fallbacks.put("escapement.remote.allowed-classes", String.join(",", names));
  }

  private void addSignatures(Class<?> type, Set<String> names) {
    Set<Class<?>> seen = new HashSet<>();
    ReflectionUtils.doWithMethods(
        type,
        method -> {
          add(ResolvableType.forMethodReturnType(method, type), seen);
          for (int index = 0; index < method.getParameterCount(); index++) {
            add(ResolvableType.forMethodParameter(method, index, type), seen);
          }
        },
        method ->
            ReflectionUtils.USER_DECLARED_METHODS.matches(method)
                && (operations.hasCacheOperations(method, type)
                    || otherAnnotations.stream()
                        .anyMatch(each -> AnnotatedElementUtils.hasAnnotation(method, each))));
    seen.stream().filter(each -> !each.isPrimitive()).forEach(each -> names.add(each.getName()));
  }

  private static void add(ResolvableType type, Set<Class<?>> seen) {
    if (type.isArray()) {
      add(type.getComponentType(), seen);
    } else if (seen.add(type.toClass()) || type.getType() instanceof ParameterizedType) {
      Stream.of(type.getGenerics()).forEach(argument -> add(argument, seen));
    }
  }
}
