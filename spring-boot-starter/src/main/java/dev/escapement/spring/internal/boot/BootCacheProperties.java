package dev.escapement.spring.internal.boot;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;
import org.springframework.util.StringUtils;

/**
 * What an application has left of {@code spring.cache.caffeine} and {@code spring.cache.redis}, as
 * options of ours. All of our own settings win over them.
 */
final class BootCacheProperties {
  private static final String REDIS = "spring.cache.redis.";
  private static final String DEFAULTS = "escapement.defaults.";

  final Map<String, String> options = new LinkedHashMap<>();
  final List<String> warnings = new ArrayList<>();
  final boolean keepsNulls;

  BootCacheProperties(Environment environment, ClassLoader loader) {
    Binder binder = Binder.get(environment);
    Stream.of(binder.bind("spring.cache.caffeine.spec", String.class).orElse("").split(","))
        .filter(StringUtils::hasText)
        .forEach(this::addCaffeines);
    keepsNulls = binder.bind(REDIS + "cache-null-values", Boolean.class).orElse(true);
    if (binder.bind("spring.cache.redis", Bindable.mapOf(String.class, String.class)).isBound()) {
      addRedis(binder, loader);
    }
  }

  private void addCaffeines(String part) {
    String[] pair = part.split("=", 2);
    String name = pair[0].strip();
    String value = pair.length == 2 ? pair[1].strip().replace("_", "") : "";
    switch (name) {
      case "maximumSize" -> options.put(DEFAULTS + "maximum-size", value);
      case "expireAfterWrite" -> options.put(DEFAULTS + "expire-after-write", time(part, value));
      case "expireAfterAccess" -> options.put(DEFAULTS + "expire-after-access", time(part, value));
      case "refreshAfterWrite" -> options.put(DEFAULTS + "refresh-after-write", time(part, value));
      case "recordStats" -> options.put(DEFAULTS + "statistics", "true");
      case "initialCapacity" -> {} // Our tables grow as they need to.
      case "maximumWeight", "weakKeys", "weakValues", "softValues" ->
          warnings.add(
              "spring.cache.caffeine.spec has "
                  + name
                  + ", which has no effect here; escapement.memory bounds the caches by their bytes");
      default -> throw refusal(part, null);
    }
  }

  private static String time(String part, String value) {
    try {
      return DurationStyle.detectAndParse(value).toMillis() + "ms";
    } catch (IllegalArgumentException unreadable) {
      throw refusal(part, unreadable);
    }
  }

  private static CacheException refusal(String part, @Nullable Exception cause) {
    return new CacheException(
        "spring.cache.caffeine.spec has \"" + part + "\", which Caffeine does not take", cause);
  }

  private void addRedis(Binder binder, ClassLoader loader) {
    binder
        .bind(REDIS + "time-to-live", Duration.class)
        .ifBound(
            time ->
                options.put(
                    DEFAULTS + "expire-after-write",
                    time.isZero() || time.isNegative() ? "none" : time.toMillis() + "ms"));
    String prefix = binder.bind(REDIS + "key-prefix", String.class).orElse("");
    if (!prefix.isEmpty()) {
      options.put("escapement.remote.namespace", prefix);
    }
    if (binder.bind(REDIS + "enable-statistics", Boolean.class).orElse(false)) {
      options.put(DEFAULTS + "statistics", "true");
    }
    if (!binder.bind(REDIS + "use-key-prefix", Boolean.class).orElse(true)) {
      warnings.add(REDIS + "use-key-prefix=false has no effect: each cache has its own keys");
    }
    if (ClassUtils.isPresent("dev.escapement.redis.RedisTier", loader)) {
      options.put(DEFAULTS + "remote", "true");
    } else {
      warnings.add(
          "spring.cache.redis is set, but instances share nothing through Redis until escapement-redis-l2 is a dependency");
    }
  }
}
