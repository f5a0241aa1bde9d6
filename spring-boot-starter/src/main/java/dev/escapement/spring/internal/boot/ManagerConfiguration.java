package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.clock.ManualClock;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.trace.MicrometerObserver;
import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.internal.cache.Callers;
import dev.escapement.spring.internal.cache.Libraries;
import dev.escapement.spring.internal.cache.OwnManager;
import dev.escapement.spring.internal.cache.SignalScope;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import dev.escapement.spring.tenant.CurrentTenant;
import io.micrometer.observation.ObservationRegistry;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.cache.CacheException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Role;
import org.springframework.core.io.Resource;
import org.springframework.core.task.TaskDecorator;

/** The two managers of a context: the provider's, and Spring's view of it. */
@Configuration(proxyBeanMethods = false)
@ImportRuntimeHints(NativeHints.class)
public class ManagerConfiguration {
  private static final Log LOG = LogFactory.getLog(ManagerConfiguration.class);

  @Bean
  Callers escapementCallers(
      ObjectProvider<CurrentTenant> tenant, ObjectProvider<TaskDecorator> decorators) {
    return new Callers(
        () -> Optional.ofNullable(tenant.getIfAvailable()),
        () -> decorators.orderedStream().toList());
  }

  private static BootCacheProperties bootsProperties(ApplicationContext context) {
    return new BootCacheProperties(context.getEnvironment(), classLoaderOf(context));
  }

  private static ClassLoader classLoaderOf(ApplicationContext context) {
    return requireNonNullElse(
        context.getClassLoader(), ManagerConfiguration.class.getClassLoader());
  }

  @Bean
  EscapementCacheManager jCacheCacheManager(
      ApplicationContext context,
      Callers callers,
      ObjectProvider<ManualClock> clock,
      ObjectProvider<ManagerSetup> available)
      throws IOException {
    EscapementProperties properties = new EscapementProperties(context.getEnvironment());
    Map<String, String> options = properties.options();
    List<ManagerSetup> setups = available.orderedStream().toList();
    CacheManagerBuilder builder =
        EscapementCacheManager.builder()
            .classLoader(classLoaderOf(context))
            .callerContext(callers)
            .overrides(options)
            .preferReferences()
            .onStart(
                manager -> {
                  setups.forEach(setup -> setup.started(manager));
                  properties.cacheNames().forEach(manager::getOrCreateCache);
                });
    clock.ifAvailable(builder::clock);
    Optional<String> config = properties.config();
    if (config.isPresent()) {
      builder.uri(locate(context, config.get()));
    }
    Map<String, String> fallbacks =
        new HashMap<>(Map.of("escapement.defaults.maximum-size", "10000"));
    BootCacheProperties boots = bootsProperties(context);
    fallbacks.putAll(boots.options);
    boots.warnings.forEach(LOG::warn);

    setups.forEach(setup -> setup.configure(builder, fallbacks));
    return builder.fallbacks(fallbacks).build();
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

  /** The registry is asked for last, since its own beans may need a cache. */
  @Bean
  SmartInitializingSingleton escapementTracing(
      EscapementCacheManager provider, ObjectProvider<ObservationRegistry> registry) {
    return () ->
        registry.ifUnique(
            own -> provider.unwrap(CacheGroup.class).family.observer = new MicrometerObserver(own));
  }

  @Bean
  OwnManager escapementOwnManager(
      ApplicationContext context,
      EscapementCacheManager provider,
      Callers callers,
      HybridCacheBeans hybridCaches) {
    hybridCaches.follow(provider::shareTags);
    EscapementProperties properties = new EscapementProperties(context.getEnvironment());
    SpringCacheManager manager =
        new SpringCacheManager(
            provider,
            properties.createsOnDemand(),
            hybridCaches.all(),
            callers,
            properties.named(bootsProperties(context)));
    if (Libraries.REACTOR && Libraries.TRANSACTIONS) {
      SignalScope.install(manager, context);
    }
    return new OwnManager(manager);
  }

  @Bean
  CacheManager cacheManager(OwnManager own, ObjectProvider<ManagerSetup> setups) {
    setups.orderedStream().forEach(setup -> setup.customize(own.manager()));
    return own.manager();
  }

  @Bean
  @Lazy
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static ConfiguredClassHints escapementConfiguredClassHints(
      ConfigurableApplicationContext context) {
    return new ConfiguredClassHints(context);
  }
}
