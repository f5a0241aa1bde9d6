package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.spring.internal.cache.Callers;
import java.net.URI;
import java.util.Map;
import java.util.stream.Stream;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.util.ClassUtils;

/**
 * Has Hibernate's regions live in the context's manager. If our region factory is on the class path
 * and no other is named, it chooses ours.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "org.hibernate.SessionFactory")
public class HibernateConfiguration {
  static final String REGION_FACTORY = "dev.escapement.hibernate.EscapementRegionFactory";
  private static final String PREFIX = "hibernate.javax.cache.";

  HibernateConfiguration() {}

  /** Leaves Hibernate alone if its properties name another provider, another file or a manager. */
  private static void share(
      EscapementCacheManager manager, Callers callers, Map<String, Object> properties) {
    String own = EscapementCachingProvider.class.getName();
    Object uri = properties.get(PREFIX + "uri");
    if (properties.getOrDefault(PREFIX + "provider", own).equals(own)
        && (uri == null || namesOurFile(uri.toString(), manager))) {
      if (!properties.containsKey(PREFIX + "cache_manager")
          && ClassUtils.isPresent(REGION_FACTORY, manager.getClassLoader())) {
        properties.putIfAbsent("hibernate.cache.region.factory_class", "escapement");
      }
      // Hibernate's regions must be known as such, also if the application has given it our
      // manager.
      properties.remove(PREFIX + "cache_manager", manager);
      properties.putIfAbsent(
          PREFIX + "cache_manager",
          new BorrowedManager(BorrowedManager.reporting(manager, callers::leaveAlone)));
      properties.putIfAbsent(PREFIX + "missing_cache_strategy", "create");
    }
  }

  private static boolean namesOurFile(String location, EscapementCacheManager manager) {
    String path = location.replaceFirst("^(classpath|file):", "").replaceFirst("^[./]+", "");
    URI ours = manager.getURI();
    return ours.equals(manager.getCachingProvider().getDefaultURI())
        ? path.matches("escapement(\\.(ya?ml|json))?")
            || (path.equals("ehcache.xml")
                && Stream.of("yaml", "yml", "json")
                    .allMatch(
                        extension ->
                            manager.getClassLoader().getResource("escapement." + extension)
                                == null))
        : ours.toString().endsWith("/" + path) || ours.toString().equals(location);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = "org.springframework.boot.autoconfigure.orm.jpa.HibernatePropertiesCustomizer")
  static class Boot3 {
    @Bean
    org.springframework.boot.autoconfigure.orm.jpa.HibernatePropertiesCustomizer
        escapementHibernateCustomizer(EscapementCacheManager manager, Callers callers) {
      return properties -> share(manager, callers, properties);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = "org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer")
  static class Boot4 {
    @Bean
    org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer
        escapementHibernateCustomizer(EscapementCacheManager manager, Callers callers) {
      return properties -> share(manager, callers, properties);
    }
  }
}
