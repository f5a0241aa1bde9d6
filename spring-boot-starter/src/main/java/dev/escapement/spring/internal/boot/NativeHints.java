package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheInspector;
import dev.escapement.CacheInspector.CacheFacts;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.RankedKey;
import dev.escapement.spring.internal.advice.ExpressionRoot;
import dev.escapement.spring.tenant.TenantKey;
import java.lang.invoke.VarHandle;
import java.nio.charset.StandardCharsets;
import java.util.stream.Stream;
import javax.cache.management.CacheMXBean;
import javax.cache.management.CacheStatisticsMXBean;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.BindingReflectionHintsRegistrar;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.beans.factory.annotation.AnnotatedBeanDefinition;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.cache.support.NullValue;
import org.springframework.context.annotation.ClassPathScanningCandidateComponentProvider;
import org.springframework.core.io.DefaultResourceLoader;
import org.springframework.util.ClassUtils;

/** What a native image needs of the provider and the starter, which no analysis finds. */
final class NativeHints implements RuntimeHintsRegistrar {
  @Override
  public void registerHints(RuntimeHints hints, @Nullable ClassLoader loader) {
    Stream.of("yaml", "yml", "json")
        .forEach(extension -> hints.resources().registerPattern("escapement." + extension));
    hints.resources().registerPattern("ehcache.xml");
    hints.resources().registerPattern("META-INF/escapement/no-caching.yaml");
    hints.serialization().registerType(TenantKey.class);
    hints.serialization().registerType(NullValue.class).registerType(SimpleKey.class);
    hints.reflection().registerType(ExpressionRoot.class, MemberCategory.INVOKE_PUBLIC_METHODS);
    hints.reflection().registerType(EscapementProperties.Own.class, MemberCategory.DECLARED_FIELDS);
    Stream.of(CacheMXBean.class, CacheStatisticsMXBean.class, CacheInspector.Bean.class)
        .forEach(
            bean -> hints.reflection().registerType(bean, MemberCategory.INVOKE_PUBLIC_METHODS));
    new BindingReflectionHintsRegistrar()
        .registerReflectionHints(
            hints.reflection(), CacheFacts.class, KeyFacts.class, RankedKey.class);
    classesWithHandles(loader)
        .forEach(
            type -> Stream.of(type.getDeclaredFields()).forEach(hints.reflection()::registerField));
  }

  /** The provider finds its own atomic fields by name. */
  private static Stream<Class<?>> classesWithHandles(@Nullable ClassLoader loader) {
    ClassPathScanningCandidateComponentProvider scanner =
        new ClassPathScanningCandidateComponentProvider(false) {
          @Override
          protected boolean isCandidateComponent(AnnotatedBeanDefinition definition) {
            return true;
          }
        };
    scanner.setResourceLoader(new DefaultResourceLoader(loader));
    scanner.addIncludeFilter(
        (reader, factory) ->
            reader
                .getResource()
                .getContentAsString(StandardCharsets.ISO_8859_1)
                .contains("L" + VarHandle.class.getName().replace('.', '/') + ";"));
    return scanner.findCandidateComponents("dev.escapement").stream()
        .map(
            found -> ClassUtils.resolveClassName(requireNonNull(found.getBeanClassName()), loader));
  }
}
