package dev.escapement.spring.internal.boot;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.io.IOException;
import java.time.Duration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.io.ClassPathResource;

/**
 * The beans that code injects, under {@code spring.cache.type=none}, as in a slice of a test. They
 * read none of the application's settings, and so open no tier, and their entries expire at once.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnProperty(name = "spring.cache.type", havingValue = "none")
public class NoCachingConfiguration {
  @Bean
  @Lazy
  @ConditionalOnMissingBean(javax.cache.CacheManager.class)
  EscapementCacheManager jCacheCacheManager() throws IOException {
    return EscapementCacheManager.builder()
        .uri(
            new ClassPathResource(
                    "META-INF/escapement/no-caching.yaml", getClass().getClassLoader())
                .getURI())
        .preferReferences()
        .build();
  }

  @Bean
  @Lazy
  @ConditionalOnMissingBean
  HybridCache hybridCache() {
    return HybridCache.builder(HybridCacheConfiguration.NAME)
        .expireAfterWrite(Duration.ZERO)
        .build();
  }
}
