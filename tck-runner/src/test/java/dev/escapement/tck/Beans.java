package dev.escapement.tck;

import com.google.inject.Guice;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import dev.escapement.jcache.EscapementCachingProvider;
import jakarta.enterprise.inject.se.SeContainer;
import jakarta.enterprise.inject.se.SeContainerInitializer;
import java.net.URI;
import java.util.function.Function;
import javax.cache.annotation.BeanProvider;
import manager.CacheNameOnEachMethodBlogManagerImpl;
import manager.ClassLevelCacheConfigBlogManagerImpl;
import manager.UsingDefaultCacheNameBlogManagerImpl;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.jcache.JCacheCacheManager;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Gives the TCK its annotated beans, from the container that a system property names. */
public final class Beans implements BeanProvider {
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

  private static final Class<?>[] TYPES = {
    CacheNameOnEachMethodBlogManagerImpl.class,
    ClassLevelCacheConfigBlogManagerImpl.class,
    UsingDefaultCacheNameBlogManagerImpl.class
  };

  static final String CONTAINER = System.getProperty("tck.container", "Spring");
  private static final Function<Class<?>, Object> BEANS = start();

  private static Function<Class<?>, Object> start() {
    if (CONTAINER.equals("Guice")) {
      return Guice.createInjector(new CacheAnnotationsModule())::getInstance;
    } else if (CONTAINER.equals("Weld")) {
      SeContainer weld = SeContainerInitializer.newInstance().addBeanClasses(TYPES).initialize();
      return type -> weld.select(type).get();
    }
    var spring = new AnnotationConfigApplicationContext();
    spring.register(Caches.class);
    spring.register(TYPES);
    spring.refresh();
    return spring::getBean;
  }

  @Override
  public <T> T getBeanByType(Class<T> type) {
    return type.cast(BEANS.apply(type));
  }
}
