package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import javax.cache.CacheException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Role;
import org.springframework.core.io.Resource;

/** The two managers of a context: the provider's, and Spring's view of it. */
@Configuration(proxyBeanMethods = false)
@ImportRuntimeHints(NativeHints.class)
public class ManagerConfiguration {
  private static final Log LOG = LogFactory.getLog(ManagerConfiguration.class);

  @Bean
  EscapementCacheManager jCacheCacheManager(
      ApplicationContext context, ObjectProvider<ManagerSetup> available) throws IOException {
    EscapementProperties properties = new EscapementProperties(context.getEnvironment());
    Map<String, String> options = properties.options();
    List<ManagerSetup> setups = available.orderedStream().toList();
    CacheManagerBuilder builder =
        EscapementCacheManager.builder()
            .classLoader(requireNonNullElse(context.getClassLoader(), getClass().getClassLoader()))
            .overrides(options)
            .preferReferences()
            .onStart(
                manager -> {
                  setups.forEach(setup -> setup.started(manager));
                  properties.cacheNames().forEach(manager::getOrCreateCache);
                });
    Optional<String> config = properties.config();
    if (config.isPresent()) {
      builder.uri(locate(context, config.get()));
    }
    Map<String, String> fallbacks =
        new HashMap<>(Map.of("escapement.defaults.maximum-size", "10000"));
    setups.forEach(setup -> setup.configure(builder, fallbacks));
    EscapementCacheManager manager = builder.fallbacks(fallbacks).build();
    warnOfUnusedTier(options.keySet());
    return manager;
  }

  /** The provider decides which locations it opens, and opens none on the network. */
  private static URI locate(ApplicationContext context, String location) throws IOException {
    Resource resource = context.getResource(location);
    try {
      return resource.getURI();
    } catch (FileNotFoundException absent) {
      throw new CacheException(
          "Cannot read the configuration at " + location + ": it does not exist", absent);
    }
  }

  private static void warnOfUnusedTier(Set<String> names) {
    Map<Boolean, Long> described =
        names.stream()
            .filter(name -> name.contains(".remote"))
            .collect(
                Collectors.partitioningBy(
                    name -> name.startsWith("escapement.remote."), Collectors.counting()));
    if (described.getOrDefault(true, 0L) > 0 && described.getOrDefault(false, 0L) == 0) {
      LOG.warn(
          "escapement.remote describes a tier, but no property has a Spring cache use it;"
              + " set escapement.defaults.remote=true, or escapement.caches.<name>.remote=true");
    }
  }

  @Bean
  SpringCacheManager cacheManager(
      ApplicationContext context,
      EscapementCacheManager provider,
      HybridCacheBeans hybridCaches,
      ObjectProvider<ManagerSetup> setups) {
    hybridCaches.follow(provider::shareTags);
    SpringCacheManager manager =
        new SpringCacheManager(
            provider,
            new EscapementProperties(context.getEnvironment()).createsOnDemand(),
            hybridCaches.all());
    setups.orderedStream().forEach(setup -> setup.customize(manager));
    return manager;
  }

  @Bean
  @Lazy
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static ConfiguredClassHints escapementConfiguredClassHints(
      ConfigurableApplicationContext context) {
    return new ConfiguredClassHints(context);
  }
}
