package dev.escapement.spring.internal.boot;

import java.util.Map;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.web.annotation.EndpointWebExtension;
import org.springframework.lang.Nullable;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.ContextView;

/** Serves the console's page under WebFlux, where a CSRF token exists only once it is asked for. */
@EndpointWebExtension(endpoint = ConsoleEndpoint.class)
public final class ReactiveConsolePage {
  private static final String TOKEN = "org.springframework.security.web.server.csrf.CsrfToken";

  private final ConsoleEndpoint endpoint;

  ReactiveConsolePage(ConsoleEndpoint endpoint) {
    this.endpoint = endpoint;
  }

  @ReadOperation(produces = "text/html")
  public Mono<String> page(@Nullable String cache, @Nullable String key, @Nullable String tenant) {
    return Mono.deferContextual(ReactiveConsolePage::csrfToken)
        .map(ConsoleEndpoint::headerOf)
        .defaultIfEmpty(Map.of())
        .publishOn(Schedulers.boundedElastic()) // A look-up waits for the tier.
        .map(headers -> endpoint.pageWith(headers, cache, key, tenant));
  }

  /** Spring Security leaves its token in the exchange, and that in Reactor's context. */
  private static Mono<?> csrfToken(ContextView context) {
    return context.<ServerWebExchange>getOrEmpty(ServerWebExchange.class).stream()
        .map(exchange -> exchange.<Mono<?>>getAttributeOrDefault(TOKEN, Mono.empty()))
        .findAny()
        .orElseGet(Mono::empty);
  }
}
