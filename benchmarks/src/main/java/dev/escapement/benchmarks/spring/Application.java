package dev.escapement.benchmarks.spring;

import java.lang.management.ManagementFactory;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.NamedCacheResolver;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** A Boot application with nothing but a {@link Catalog}. */
@Configuration(proxyBeanMethods = false)
@EnableAutoConfiguration
@EnableCaching
public class Application {
  @Bean
  Catalog catalog() {
    return new Catalog();
  }

  @Bean
  KeyGenerator byMethod() {
    return (target, method, arguments) -> new SimpleKey(method.getName(), arguments[0]);
  }

  @Bean
  CacheResolver resolver(CacheManager caches) {
    return new NamedCacheResolver(caches, "resolved");
  }

  /** Starts a set-up, and prints the milliseconds from the start of the JVM to its first hit. */
  public static void main(String[] arguments) {
    try (ConfigurableApplicationContext context = BootSetup.valueOf(arguments[0]).start()) {
      Catalog catalog = context.getBean(Catalog.class);
      catalog.plain(1L);
      catalog.plain(1L);
      if (catalog.calls() != 1) {
        throw new IllegalStateException(arguments[0] + " does not cache");
      }
      System.out.println(ManagementFactory.getRuntimeMXBean().getUptime());
    }
  }
}
