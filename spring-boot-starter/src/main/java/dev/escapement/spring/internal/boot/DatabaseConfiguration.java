package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.database.DatabaseInvalidator;
import javax.sql.DataSource;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.jdbc.DataSourceUnwrapper;
import org.springframework.boot.jdbc.metadata.DataSourcePoolMetadataProvider;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/** Has the caches follow the application's data sources, if it has {@code escapement-jdbc}. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = DatabaseConfiguration.MODULE)
@ConditionalOnBooleanProperty(name = EscapementProperties.TRACKS, matchIfMissing = true)
public class DatabaseConfiguration {
  static final String MODULE = "dev.escapement.jdbc.TrackedDataSource";

  DatabaseConfiguration() {}

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static DataSourceTracking escapementDataSourceTracking(ApplicationContext context) {
    return new DataSourceTracking(
        context, new EscapementProperties(context.getEnvironment()).refusesWritesInOutage());
  }

  /** It comes before the customizers, since what those load has to be tracked too. */
  @Bean
  @Order(Ordered.HIGHEST_PRECEDENCE)
  ManagerSetup escapementDatabaseSetup(DataSourceTracking tracking) {
    return new ManagerSetup() {
      @Override
      public void started(EscapementCacheManager manager) {
        tracking.start(manager);
      }
    };
  }

  @Bean
  DatabaseInvalidator escapementDatabaseInvalidator(
      ListableBeanFactory beans, DataSourceTracking tracking) {
    return new TrackedInvalidator(
        () -> {
          // Lazy beans may not exist yet.
          beans.getBean(EscapementCacheManager.class);
          beans.getBeansOfType(DataSource.class, false, true);
          return tracking.sources();
        });
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = "org.springframework.boot.jdbc.metadata.DataSourcePoolMetadataProvider")
  static class PoolMetrics {
    private PoolMetrics() {}

    /** Boot reads a pool's private fields for its metrics, and those of a proxy are empty. */
    @Bean
    @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
    static BeanPostProcessor escapementPoolMetrics() {
      return new BeanPostProcessor() {
        @Override
        public Object postProcessAfterInitialization(Object bean, String name) {
          return bean instanceof DataSourcePoolMetadataProvider provider
              ? (DataSourcePoolMetadataProvider)
                  source -> provider.getDataSourcePoolMetadata(withoutProxies(source))
              : bean;
        }
      };
    }

    private static DataSource withoutProxies(DataSource source) {
      PoolProxy.Tracked proxy = DataSourceUnwrapper.unwrap(source, PoolProxy.Tracked.class);
      return proxy == null ? source : withoutProxies(proxy.untrackedPool());
    }
  }
}
