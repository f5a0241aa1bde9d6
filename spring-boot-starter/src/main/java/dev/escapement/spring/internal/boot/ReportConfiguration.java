package dev.escapement.spring.internal.boot;

import dev.escapement.internal.inspect.Console;
import dev.escapement.jcache.EscapementCacheManager;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.EndpointAccessResolver;
import org.springframework.boot.actuate.endpoint.EndpointId;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The console's endpoint, which exists only if the application exposes it. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(
    name =
        "org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint")
public class ReportConfiguration {
  @Bean
  @ConditionalOnAvailableEndpoint
  ConsoleEndpoint escapementEndpoint(
      EscapementCacheManager manager, ObjectProvider<EndpointAccessResolver> rules) {
    EndpointAccessResolver resolver = rules.getIfAvailable();
    boolean mayWrite =
        resolver == null
            || resolver.accessFor(EndpointId.of(ConsoleEndpoint.ID), Access.UNRESTRICTED)
                == Access.UNRESTRICTED;
    return new ConsoleEndpoint(manager.unwrap(Console.class), mayWrite);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
  static class Reactive {
    @Bean
    @ConditionalOnAvailableEndpoint
    ReactiveConsolePage escapementReactivePage(ConsoleEndpoint endpoint) {
      return new ReactiveConsolePage(endpoint);
    }
  }
}
