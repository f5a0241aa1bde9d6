package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The report's endpoint, which exists only if the application exposes it. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(
    name =
        "org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint")
public class ReportConfiguration {
  @Bean
  @ConditionalOnAvailableEndpoint
  ReportEndpoint escapementEndpoint(EscapementCacheManager manager) {
    return new ReportEndpoint(manager);
  }
}
