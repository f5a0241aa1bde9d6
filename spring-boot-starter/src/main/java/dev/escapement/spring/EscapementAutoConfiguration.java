package dev.escapement.spring;

import dev.escapement.spring.internal.advice.AnnotationTypes;
import dev.escapement.spring.internal.boot.AdviceConfiguration;
import dev.escapement.spring.internal.boot.CachingIsWanted;
import dev.escapement.spring.internal.boot.CustomizerConfiguration;
import dev.escapement.spring.internal.boot.DatabaseConfiguration;
import dev.escapement.spring.internal.boot.HibernateConfiguration;
import dev.escapement.spring.internal.boot.HybridCacheConfiguration;
import dev.escapement.spring.internal.boot.ManagerConfiguration;
import dev.escapement.spring.internal.boot.MetricsConfiguration;
import dev.escapement.spring.internal.boot.NoOtherCacheChosen;
import dev.escapement.spring.internal.boot.RedisConfiguration;
import dev.escapement.spring.internal.boot.ReportConfiguration;
import dev.escapement.spring.internal.boot.TierConfiguration;
import dev.escapement.spring.internal.boot.UntrackedConfiguration;
import dev.escapement.spring.internal.range.RangeCaches;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.LazyInitializationExcludeFilter;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Role;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Makes Escapement the cache of an application that has {@code @EnableCaching} or {@code
 * escapement-hibernate}, unless that has a cache manager of its own or its {@code spring.cache}
 * properties choose one.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    },
    afterName = {
      "org.springframework.boot.autoconfigure.hazelcast.HazelcastAutoConfiguration",
      "org.springframework.boot.hazelcast.autoconfigure.HazelcastAutoConfiguration"
    })
@Conditional({NoOtherCacheChosen.class, CachingIsWanted.class})
@ConditionalOnMissingBean({CacheManager.class, javax.cache.CacheManager.class})
@Import({
  ManagerConfiguration.class,
  AdviceConfiguration.class,
  CustomizerConfiguration.class,
  DatabaseConfiguration.class,
  UntrackedConfiguration.class,
  HybridCacheConfiguration.class,
  HibernateConfiguration.class,
  MetricsConfiguration.class,
  ReportConfiguration.class,
  RedisConfiguration.class,
  TierConfiguration.class
})
public final class EscapementAutoConfiguration {
  EscapementAutoConfiguration() {}

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static AnnotationTypes escapementAnnotationTypes(ApplicationContext context) {
    return new AnnotationTypes(
        CachePolicy.class,
        EvictTags.class,
        CacheableEach.class,
        CacheableRange.class,
        EvictRange.class,
        new RangeCaches(context, List.of(From.class, Until.class)));
  }

  /** An eviction has to reach a cache that this instance has not read yet. */
  @Bean
  static LazyInitializationExcludeFilter escapementRangeReaders() {
    return (name, definition, type) ->
        Stream.of(ReflectionUtils.getAllDeclaredMethods(type))
            .anyMatch(method -> AnnotatedElementUtils.hasAnnotation(method, CacheableRange.class));
  }
}
