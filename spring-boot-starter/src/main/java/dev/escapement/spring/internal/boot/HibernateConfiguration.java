package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import java.net.URI;
import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Has Hibernate's JCache regions live in the context's manager. It switches no caching on. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "org.hibernate.cache.jcache.ConfigSettings")
public class HibernateConfiguration {
  private static final String PREFIX = "hibernate.javax.cache.";

  HibernateConfiguration() {}

  /** Leaves Hibernate alone if its properties name another provider, another file or a manager. */
  private static void share(EscapementCacheManager manager, Map<String, Object> properties) {
    String own = EscapementCachingProvider.class.getName();
    Object uri = properties.get(PREFIX + "uri");
    if (properties.getOrDefault(PREFIX + "provider", own).equals(own)
        && (uri == null || namesOurFile(uri.toString(), manager))) {
      properties.putIfAbsent(PREFIX + "cache_manager", new BorrowedManager(manager));
      properties.putIfAbsent(PREFIX + "missing_cache_strategy", "create");
    }
  }

  private static boolean namesOurFile(String location, EscapementCacheManager manager) {
    String path = location.replaceFirst("^(classpath|file):", "").replaceFirst("^[./]+", "");
    URI ours = manager.getURI();
    return ours.equals(manager.getCachingProvider().getDefaultURI())
        ? path.matches("escapement(\\.(ya?ml|json))?")
        : ours.toString().endsWith("/" + path) || ours.toString().equals(location);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = "org.springframework.boot.autoconfigure.orm.jpa.HibernatePropertiesCustomizer")
  static class Boot3 {
    @Bean
    org.springframework.boot.autoconfigure.orm.jpa.HibernatePropertiesCustomizer
        escapementHibernateCustomizer(EscapementCacheManager manager) {
      return properties -> share(manager, properties);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = "org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer")
  static class Boot4 {
    @Bean
    org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer
        escapementHibernateCustomizer(EscapementCacheManager manager) {
      return properties -> share(manager, properties);
    }
  }
}
