package dev.escapement.spring.internal.boot;

import dev.escapement.CacheInspector.CacheFacts;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.RankedKey;
import dev.escapement.spring.internal.advice.ExpressionRoot;
import dev.escapement.spring.tenant.TenantKey;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.BindingReflectionHintsRegistrar;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.cache.support.NullValue;

/**
 * What a native image needs of the starter, which no analysis finds. The provider has its own
 * metadata.
 */
final class NativeHints implements RuntimeHintsRegistrar {
  @Override
  public void registerHints(RuntimeHints hints, @Nullable ClassLoader loader) {
    hints.resources().registerPattern("META-INF/escapement/no-caching.yaml");
    hints.serialization().registerType(TenantKey.class);
    hints.serialization().registerType(NullValue.class).registerType(SimpleKey.class);
    hints.reflection().registerType(ExpressionRoot.class, MemberCategory.INVOKE_PUBLIC_METHODS);
    hints.reflection().registerType(EscapementProperties.Own.class, MemberCategory.DECLARED_FIELDS);
    new BindingReflectionHintsRegistrar()
        .registerReflectionHints(
            hints.reflection(), CacheFacts.class, KeyFacts.class, RankedKey.class);
  }
}
