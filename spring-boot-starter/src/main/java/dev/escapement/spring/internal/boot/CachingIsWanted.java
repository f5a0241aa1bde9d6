package dev.escapement.spring.internal.boot;

import org.springframework.boot.autoconfigure.condition.AnyNestedCondition;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.cache.interceptor.CacheAspectSupport;

/** Matches an application with {@code @EnableCaching}, or with our region factory for Hibernate. */
public final class CachingIsWanted extends AnyNestedCondition {
  CachingIsWanted() {
    super(ConfigurationPhase.REGISTER_BEAN);
  }

  @ConditionalOnBean(CacheAspectSupport.class)
  static final class ForMethods {}

  @ConditionalOnClass(name = HibernateConfiguration.REGION_FACTORY)
  static final class ForHibernate {}
}
