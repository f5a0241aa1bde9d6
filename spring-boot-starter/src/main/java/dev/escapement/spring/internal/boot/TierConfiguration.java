package dev.escapement.spring.internal.boot;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Member;
import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.internal.advice.AnnotationTypes;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.AnyNestedCondition;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** The remote tier: the application's own Hazelcast if it has one, and a health indicator. */
@Configuration(proxyBeanMethods = false)
@Conditional(TierConfiguration.AnyTier.class)
public class TierConfiguration {
  private static final String CUT_OFF = "cachesWithoutTheirTier";

  static final class AnyTier extends AnyNestedCondition {
    AnyTier() {
      super(ConfigurationPhase.PARSE_CONFIGURATION);
    }

    @ConditionalOnClass(name = "dev.escapement.hazelcast.HazelcastTier")
    static final class OnHazelcast {}

    @ConditionalOnClass(name = "dev.escapement.redis.RedisTier")
    static final class OnRedis {}
  }

  @Bean
  ManagerSetup escapementApplicationClasses(ListableBeanFactory beans, AnnotationTypes ours) {
    return new ApplicationClasses(beans, ours);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "dev.escapement.hazelcast.HazelcastTier")
  static class Hazelcast {
    /** Addresses under {@code escapement.remote} win over the bean. */
    @Bean
    ManagerSetup escapementHazelcast(
        ObjectProvider<HazelcastInstance> hazelcast, Environment environment) {
      return new ManagerSetup() {
        @Override
        public void configure(CacheManagerBuilder builder, Map<String, String> fallbacks) {
          if (Binder.get(environment)
              .bind("escapement.remote.addresses", Bindable.listOf(String.class))
              .orElse(List.of())
              .isEmpty()) {
            hazelcast.ifUnique(instance -> builder.property("hazelcast", instance));
          }
        }
      };
    }
  }

  private static List<String> cutOff(EscapementCacheManager manager) {
    return manager.unwrap(CacheGroup.class).members().stream()
        .filter(member -> !member.isTierAvailable())
        .map(Member::name)
        .distinct()
        .sorted()
        .toList();
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.actuate.health.HealthIndicator")
  static class Boot3 {
    @Bean
    @ConditionalOnMissingBean(name = "escapementHealthIndicator")
    @org.springframework.boot.actuate.autoconfigure.health.ConditionalOnEnabledHealthIndicator(
        "escapement")
    org.springframework.boot.actuate.health.HealthIndicator escapementHealthIndicator(
        EscapementCacheManager manager) {
      return () -> {
        List<String> cutOff = cutOff(manager);
        return cutOff.isEmpty()
            ? org.springframework.boot.actuate.health.Health.up().build()
            : org.springframework.boot.actuate.health.Health.down()
                .withDetail(CUT_OFF, cutOff)
                .build();
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.health.contributor.HealthIndicator")
  static class Boot4 {
    @Bean
    @ConditionalOnMissingBean(name = "escapementHealthIndicator")
    @org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator(
        "escapement")
    org.springframework.boot.health.contributor.HealthIndicator escapementHealthIndicator(
        EscapementCacheManager manager) {
      return () -> {
        List<String> cutOff = cutOff(manager);
        return cutOff.isEmpty()
            ? org.springframework.boot.health.contributor.Health.up().build()
            : org.springframework.boot.health.contributor.Health.down()
                .withDetail(CUT_OFF, cutOff)
                .build();
      };
    }
  }
}
