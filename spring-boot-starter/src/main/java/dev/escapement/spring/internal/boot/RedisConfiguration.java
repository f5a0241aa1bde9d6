package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.redis.RedisTier;
import io.lettuce.core.AbstractRedisClient;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** The remote tier on the Redis that Boot's {@code spring.data.redis} settings describe. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "dev.escapement.redis.RedisTier")
public class RedisConfiguration {
  /** Gives the client of Spring Data's connection factory, if the application has one. */
  interface FactoryClient {
    @Nullable Supplier<AbstractRedisClient> find();
  }

  @Bean
  RedisSettingsClient escapementRedisClient(
      Environment environment, ObjectProvider<SslBundles> bundles) {
    return new RedisSettingsClient(Binder.get(environment), bundles);
  }

  /** A location under {@code escapement.remote} wins over Boot's. */
  @Bean
  ManagerSetup escapementRedis(
      ObjectProvider<FactoryClient> factory, RedisSettingsClient own, Environment environment) {
    return new ManagerSetup() {
      @Override
      public void configure(CacheManagerBuilder builder, Map<String, String> fallbacks) {
        if (isLocatedElsewhere(Binder.get(environment))) {
          return;
        }
        // For a list of a master and its replicas, the factory has a client that knows no server.
        FactoryClient springData = factory.getIfAvailable();
        Supplier<AbstractRedisClient> client =
            springData == null || own.listsReplicas() ? null : springData.find();
        if (client == null) {
          client = own.find();
        }
        if (client != null) {
          builder.property("redis", RedisTier.ofCurrent(client));
        }
      }
    };
  }

  private static boolean isLocatedElsewhere(Binder binder) {
    return binder.bind("escapement.remote.uri", String.class).isBound()
        || !binder
            .bind("escapement.remote.addresses", Bindable.listOf(String.class))
            .orElse(List.of())
            .isEmpty();
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = "org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory")
  static class SpringData {
    /** The factory makes a new client whenever the context is restarted. */
    @Bean
    FactoryClient escapementRedisFactoryClient(ObjectProvider<RedisConnectionFactory> factories) {
      return () ->
          factories.getIfUnique() instanceof LettuceConnectionFactory lettuce
              ? () -> clientOf(lettuce)
              : null;
    }

    /** Spring stops the factory before it closes the caches. */
    private static AbstractRedisClient clientOf(LettuceConnectionFactory factory) {
      try {
        return factory.getRequiredNativeClient();
      } catch (IllegalStateException notRunning) {
        throw new CancellationException(notRunning.getMessage());
      }
    }
  }
}
