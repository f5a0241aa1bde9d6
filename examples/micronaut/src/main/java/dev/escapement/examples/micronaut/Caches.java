package dev.escapement.examples.micronaut;

import dev.escapement.annotations.micronaut.MicronautCaches;
import io.micronaut.aop.InterceptorBean;
import io.micronaut.aop.MethodInterceptor;
import io.micronaut.cache.DefaultCacheManager;
import io.micronaut.cache.annotation.CacheAnnotation;
import io.micronaut.cache.interceptor.CacheInterceptor;
import io.micronaut.context.BeanContext;
import io.micronaut.context.annotation.Bean;
import io.micronaut.context.annotation.Factory;
import io.micronaut.context.annotation.Primary;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.scheduling.TaskExecutors;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.util.concurrent.ExecutorService;

/** All that an application has to add. */
@Factory
class Caches {
  @Singleton
  @Primary
  @Replaces(DefaultCacheManager.class)
  @Bean(preDestroy = "close")
  MicronautCaches caches(@Named(TaskExecutors.IO) ExecutorService io) {
    return new MicronautCaches(io);
  }

  @InterceptorBean(CacheAnnotation.class)
  @Replaces(CacheInterceptor.class)
  MethodInterceptor<Object, Object> interceptor(MicronautCaches caches, BeanContext beans) {
    return caches.interceptor(beans);
  }
}
