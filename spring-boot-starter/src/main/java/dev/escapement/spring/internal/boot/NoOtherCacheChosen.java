package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCachingProvider;
import java.util.Locale;
import java.util.Optional;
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
    return otherChoice(Binder.get(context.getEnvironment()))
        .map(ConditionOutcome::noMatch)
        .orElseGet(() -> ConditionOutcome.match("spring.cache chooses no other cache"));
  }

  /** Returns how the properties choose another cache, if they do. */
  static Optional<String> otherChoice(Binder properties) {
    String type = text(properties, "spring.cache.type");
    String provider = text(properties, "spring.cache.jcache.provider");
    String config = text(properties, "spring.cache.jcache.config");
    // An application that comes from Ehcache keeps its lines, and we read the file that they name.
    boolean ehcaches = config.toLowerCase(Locale.ROOT).endsWith(".xml");
    if (!type.isEmpty() && !(ehcaches && type.equalsIgnoreCase("jcache"))) {
      return Optional.of("spring.cache.type is " + type);
    }
    boolean another =
        provider.isEmpty()
            ? !config.isEmpty() && !ehcaches
            : !provider.equals(EscapementCachingProvider.class.getName());
    return another
        ? Optional.of("spring.cache.jcache is set, and does not name Escapement")
        : Optional.empty();
  }

  private static String text(Binder properties, String name) {
    return properties.bind(name, String.class).orElse("").strip();
  }
}
