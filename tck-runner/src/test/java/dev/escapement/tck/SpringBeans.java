package dev.escapement.tck;

import dev.escapement.jcache.EscapementCachingProvider;
import java.net.URI;
import javax.cache.annotation.BeanProvider;
import manager.CacheNameOnEachMethodBlogManagerImpl;
import manager.ClassLevelCacheConfigBlogManagerImpl;
import manager.UsingDefaultCacheNameBlogManagerImpl;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.jcache.JCacheCacheManager;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Gives the TCK its annotated beans, intercepted by Spring on top of Escapement. */
public final class SpringBeans implements BeanProvider {
  @Configuration
  @EnableCaching(proxyTargetClass = true)
  static class Caches {
    @Bean
    JCacheCacheManager cacheManager() {
      return new JCacheCacheManager(
          new EscapementCachingProvider()
              .getCacheManager(URI.create("classpath:annotations.yaml"), null));
    }
  }

  private final AnnotationConfigApplicationContext context =
      new AnnotationConfigApplicationContext(
          Caches.class,
          CacheNameOnEachMethodBlogManagerImpl.class,
          ClassLevelCacheConfigBlogManagerImpl.class,
          UsingDefaultCacheNameBlogManagerImpl.class);

  @Override
  public <T> T getBeanByType(Class<T> type) {
    return context.getBean(type);
  }
}
