package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import java.util.function.Consumer;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Applies the customizers that Boot would, had it made the managers. */
@Configuration(proxyBeanMethods = false)
public class CustomizerConfiguration {
  private record Customizers(Consumer<EscapementCacheManager> jcache, Consumer<CacheManager> spring)
      implements ManagerSetup {
    @Override
    public void started(EscapementCacheManager manager) {
      jcache.accept(manager);
    }

    @Override
    public void customize(CacheManager manager) {
      spring.accept(manager);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.autoconfigure.cache.CacheManagerCustomizers")
  static class Boot3 {
    @Bean
    ManagerSetup escapementCustomizers(
        ObjectProvider<org.springframework.boot.autoconfigure.cache.JCacheManagerCustomizer> jcache,
        ObjectProvider<org.springframework.boot.autoconfigure.cache.CacheManagerCustomizer<?>>
            spring) {
      return new Customizers(
          manager -> jcache.orderedStream().forEach(customizer -> customizer.customize(manager)),
          manager ->
              new org.springframework.boot.autoconfigure.cache.CacheManagerCustomizers(
                      spring.orderedStream().toList())
                  .customize(manager));
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.cache.autoconfigure.CacheManagerCustomizers")
  static class Boot4 {
    @Bean
    ManagerSetup escapementCustomizers(
        ObjectProvider<org.springframework.boot.cache.autoconfigure.JCacheManagerCustomizer> jcache,
        ObjectProvider<org.springframework.boot.cache.autoconfigure.CacheManagerCustomizer<?>>
            spring) {
      return new Customizers(
          manager -> jcache.orderedStream().forEach(customizer -> customizer.customize(manager)),
          manager ->
              new org.springframework.boot.cache.autoconfigure.CacheManagerCustomizers(
                      spring.orderedStream().toList())
                  .customize(manager));
    }
  }
}
