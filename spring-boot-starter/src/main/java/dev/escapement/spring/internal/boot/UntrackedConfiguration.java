package dev.escapement.spring.internal.boot;

import dev.escapement.spring.database.DatabaseInvalidator;
import java.util.List;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Lets code that injects an invalidator start, while caching or tracking is off. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = DatabaseConfiguration.MODULE)
public class UntrackedConfiguration {
  @Bean
  @ConditionalOnMissingBean
  DatabaseInvalidator escapementIdleInvalidator() {
    return new TrackedInvalidator(List::of);
  }
}
