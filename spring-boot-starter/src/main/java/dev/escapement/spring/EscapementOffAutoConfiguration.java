package dev.escapement.spring;

import dev.escapement.spring.internal.boot.IdleSettingsCheck;
import dev.escapement.spring.internal.boot.NoCachingConfiguration;
import dev.escapement.spring.internal.boot.UntrackedConfiguration;
import java.util.List;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Role;

/**
 * Serves an application for which {@link EscapementAutoConfiguration} has backed off. It says which
 * of our annotations and properties have no effect, or with {@code spring.cache.type=none} supplies
 * the beans that code injects.
 */
@AutoConfiguration(after = EscapementAutoConfiguration.class)
@ConditionalOnMissingBean(name = "escapementAnnotationTypes")
@Import({NoCachingConfiguration.class, UntrackedConfiguration.class})
public final class EscapementOffAutoConfiguration {
  EscapementOffAutoConfiguration() {}

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static IdleSettingsCheck escapementIdleSettingsCheck(ConfigurableApplicationContext context) {
    return new IdleSettingsCheck(
        context,
        List.of(
            CachePolicy.class,
            EvictTags.class,
            CacheableEach.class,
            CacheableRange.class,
            EvictRange.class));
  }
}
