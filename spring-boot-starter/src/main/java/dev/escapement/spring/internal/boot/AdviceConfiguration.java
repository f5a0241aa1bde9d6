package dev.escapement.spring.internal.boot;

import dev.escapement.spring.internal.advice.AdviceInstaller;
import dev.escapement.spring.internal.advice.AnnotationTypes;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;

/** The advice around cached methods. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnBean(CacheAspectSupport.class)
public class AdviceConfiguration {
  AdviceConfiguration() {}

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static AdviceInstaller escapementAdviceInstaller(
      ConfigurableApplicationContext context, AnnotationTypes annotations) {
    return new AdviceInstaller(
        context.getBeanFactory(),
        annotations,
        () -> new EscapementProperties(context.getEnvironment()).advice(),
        annotated -> new StartChecks(context).run(annotated));
  }
}
