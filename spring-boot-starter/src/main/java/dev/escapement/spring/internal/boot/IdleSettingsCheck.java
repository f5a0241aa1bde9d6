package dev.escapement.spring.internal.boot;

import java.lang.annotation.Annotation;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Says at the start why our annotations and properties have no effect, if the application has any.
 */
public final class IdleSettingsCheck implements SmartInitializingSingleton {
  private static final Log LOG = LogFactory.getLog(IdleSettingsCheck.class);

  private final ConfigurableApplicationContext context;
  private final List<Class<? extends Annotation>> annotations;

  public IdleSettingsCheck(
      ConfigurableApplicationContext context, List<Class<? extends Annotation>> annotations) {
    this.context = context;
    this.annotations = annotations;
  }

  @Override
  public void afterSingletonsInstantiated() {
    Binder binder = Binder.get(context.getEnvironment());
    if (binder
        .bind("spring.cache.type", String.class)
        .orElse("")
        .strip()
        .equalsIgnoreCase("none")) {
      return;
    }
    boolean caches = context.getBeanNamesForType(CacheAspectSupport.class, false, false).length > 0;
    Optional<String> other = NoOtherCacheChosen.otherChoice(binder);
    String reason =
        !caches
            ? "the application has no @EnableCaching"
            : other.orElse("the application has a CacheManager bean of its own");
    Optional<String> annotated = annotatedMethod();
    if (annotated.isPresent() && caches && other.isPresent()) {
      throw new IllegalStateException(
          annotated.get()
              + " would have no effect, since "
              + reason
              + ". Remove that property, or set spring.cache.type=none to turn all caching off");
    }
    annotated
        .or(
            () ->
                new EscapementProperties(context.getEnvironment())
                    .anyName()
                    .map(name -> "The property " + name))
        .ifPresent(idle -> LOG.warn(idle + " has no effect, since " + reason));
  }

  private Optional<String> annotatedMethod() {
    return Stream.of(context.getBeanDefinitionNames())
        .map(name -> context.getBeanFactory().getType(name, false))
        .filter(type -> type != null && !type.getName().startsWith("org.springframework."))
        .map(ClassUtils::getUserClass)
        .flatMap(IdleSettingsCheck::methodsOf)
        .flatMap(
            method ->
                annotations.stream()
                    .filter(type -> AnnotatedElementUtils.hasAnnotation(method, type))
                    .map(
                        type ->
                            "@"
                                + type.getSimpleName()
                                + " on "
                                + ClassUtils.getQualifiedMethodName(method)))
        .findFirst();
  }

  private static Stream<Method> methodsOf(Class<?> type) {
    try {
      return Stream.of(ReflectionUtils.getAllDeclaredMethods(type));
    } catch (IllegalStateException unresolvable) {
      return Stream
          .empty(); // Its signatures need a library that is absent, so it has no proxy either.
    }
  }
}
