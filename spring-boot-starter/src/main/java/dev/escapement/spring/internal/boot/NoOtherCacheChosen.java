package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCachingProvider;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Matches unless {@code spring.cache} properties choose a kind of cache, or another JCache
 * provider.
 */
public final class NoOtherCacheChosen extends SpringBootCondition {
  @Override
  public ConditionOutcome getMatchOutcome(
      ConditionContext context, AnnotatedTypeMetadata metadata) {
    Binder properties = Binder.get(context.getEnvironment());
    String type = text(properties, "spring.cache.type");
    String provider = text(properties, "spring.cache.jcache.provider");
    if (!type.isEmpty()) {
      return ConditionOutcome.noMatch("spring.cache.type is " + type);
    }
    if (provider.isEmpty()
        ? !text(properties, "spring.cache.jcache.config").isEmpty()
        : !provider.equals(EscapementCachingProvider.class.getName())) {
      return ConditionOutcome.noMatch("spring.cache.jcache is set, and does not name Escapement");
    }
    return ConditionOutcome.match("spring.cache chooses no other cache");
  }

  private static String text(Binder properties, String name) {
    return properties.bind(name, String.class).orElse("").strip();
  }
}
