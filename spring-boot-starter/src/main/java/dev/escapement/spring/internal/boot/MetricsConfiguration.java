package dev.escapement.spring.internal.boot;

import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Meters for every cache, which switch statistics on unless the configuration says otherwise. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "io.micrometer.core.instrument.binder.MeterBinder")
public class MetricsConfiguration {
  @Bean
  CacheMeters escapementCacheMeters() {
    return new CacheMeters();
  }
}
