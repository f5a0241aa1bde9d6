package dev.escapement.spring.internal.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.inspect.Console;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.springframework.mock.http.server.reactive.MockServerHttpRequest;
import org.springframework.mock.web.server.MockServerWebExchange;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

class ReactiveConsolePageTest {
  @AutoClose
  private final EscapementCacheManager manager =
      EscapementCacheManager.builder()
          .overrides(Map.of("escapement.inspection.allow-removals", "true"))
          .build();

  /** Has the properties that Spring Security's token has. */
  public record Token(String headerName, String token) {}

  @Test
  void pageCarriesTheCsrfTokenIfThereIsOne() {
    Mono<String> page =
        new ReactiveConsolePage(new ConsoleEndpoint(manager.unwrap(Console.class), true))
            .page(null, null, null);
    ServerWebExchange exchange = MockServerWebExchange.from(MockServerHttpRequest.get("/"));
    Mono<String> served = page.contextWrite(Context.of(ServerWebExchange.class, exchange));
    assertThat(page.block()).contains("<title>").doesNotContain("<meta data-header");
    assertThat(served.block()).contains("<title>").doesNotContain("<meta data-header");

    exchange
        .getAttributes()
        .put(
            "org.springframework.security.web.server.csrf.CsrfToken",
            Mono.just(new Token("X-CSRF-TOKEN", "a1b2")));
    assertThat(served.block()).contains("<meta data-header=\"X-CSRF-TOKEN\" content=\"a1b2\">");
  }
}
