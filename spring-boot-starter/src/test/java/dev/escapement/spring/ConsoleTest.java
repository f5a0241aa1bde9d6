package dev.escapement.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dev.escapement.spring.tenant.CurrentTenant;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.springframework.boot.actuate.autoconfigure.endpoint.EndpointAutoConfiguration;
import org.springframework.boot.actuate.autoconfigure.endpoint.web.WebEndpointAutoConfiguration;
import org.springframework.boot.actuate.autoconfigure.web.server.ManagementContextAutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.RequestBuilder;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;

/** Uses the actuator's endpoint over HTTP. */
class ConsoleTest {
  private static final String PAGE = "/actuator/escapement";
  private static final String EXPOSED = "management.endpoints.web.exposure.include=escapement";
  private static final String KEYS = "escapement.inspection.show-keys=true";
  private static final String REMOVALS = "escapement.inspection.allow-removals=true";
  private static final String REMOVAL = "{\"cache\": \"prices\", \"key\": \"7, <b>\"}";

  private final AtomicInteger calls = new AtomicInteger();
  private String tenant;
  private MockMvc http;
  private Prices prices;

  static class Prices {
    private final AtomicInteger calls;

    Prices(AtomicInteger calls) {
      this.calls = calls;
    }

    @Cacheable("prices")
    public String of(long product, String market) {
      return "secret" + calls.incrementAndGet();
    }
  }

  /** Has the properties that Spring Security's token has. */
  public static final class Token {
    public String getHeaderName() {
      return "X-CSRF-TOKEN";
    }

    public String getToken() {
      return "a1b2";
    }
  }

  private interface Steps {
    void run() throws Exception;
  }

  private void with(Steps steps, String... properties) {
    String mvc = "webmvc.autoconfigure";
    new WebApplicationContextRunner()
        .withConfiguration(
            AutoConfigurations.of(
                EscapementAutoConfiguration.class,
                EndpointAutoConfiguration.class,
                WebEndpointAutoConfiguration.class,
                ManagementContextAutoConfiguration.class,
                Apps.boot(
                    "actuate.autoconfigure.web.servlet",
                    "servlet.autoconfigure.actuate.web",
                    "ServletManagementContextAutoConfiguration"),
                Apps.boot("autoconfigure.web.servlet", mvc, "DispatcherServletAutoConfiguration"),
                Apps.boot("autoconfigure.web.servlet", mvc, "WebMvcAutoConfiguration")))
        .withUserConfiguration(Apps.Caching.class)
        .withBean(Prices.class, calls)
        .withBean(CurrentTenant.class, () -> () -> tenant)
        .withPropertyValues("escapement.defaults.statistics=true")
        .withPropertyValues(properties)
        .run(
            context -> {
              http = MockMvcBuilders.webAppContextSetup(context).build();
              prices = context.getBean(Prices.class);
              prices.of(7, "<b>");
              prices.of(7, "<b>");
              steps.run();
            });
  }

  private String answer(int status, RequestBuilder request) throws Exception {
    MockHttpServletResponse response = http.perform(request).andReturn().getResponse();
    assertThat(response.getStatus()).as(response.getContentAsString()).isEqualTo(status);
    assertThat(response.getContentAsString()).doesNotContain("secret");
    return response.getContentAsString();
  }

  private static RequestBuilder removal(String json) {
    return sending(PAGE + "/removals", "application/json", json);
  }

  private static RequestBuilder sending(String path, String type, String body) {
    return changed(
        post(path),
        request -> {
          request.setContentType(type);
          request.setContent(body.getBytes(UTF_8));
        });
  }

  /**
   * The builder's own methods have other signatures in Spring 7, on which these classes run too.
   */
  private static RequestBuilder changed(
      RequestBuilder builder, Consumer<MockHttpServletRequest> change) {
    return context -> {
      MockHttpServletRequest request = builder.buildRequest(context);
      change.accept(request);
      return request;
    };
  }

  private static RequestBuilder lookUp(String path, String key, String tenant) {
    return get(PAGE + path + "?cache=prices&key={key}&tenant={tenant}", key, tenant);
  }

  @Test
  void nothingIsServedUnlessTheEndpointIsExposed() {
    with(() -> answer(404, get(PAGE + "/caches")), KEYS, REMOVALS);
  }

  @Test
  void keysAndRemovalsAreOffByDefault() {
    with(
        () -> {
          assertThat(answer(200, lookUp("", "7, <b>", "")))
              .contains("<h2>prices</h2>")
              .doesNotContain("SimpleKey", "<form");
          assertThat(answer(200, get(PAGE + "/caches")))
              .contains("\"name\":\"prices\"", "\"hitRate\":0.5", "\"misses\":{\"NOT_SEEN\":1}");
          assertThat(answer(403, lookUp("/entries", "7, <b>", ""))).contains("showKeys");
          answer(403, get(PAGE + "/keys?cache=prices"));
          assertThat(answer(403, removal(REMOVAL))).contains("allowRemovals");
          answer(403, removal("{\"tag\": \"any\"}"));
          assertThat(prices.of(7, "<b>")).isEqualTo("secret1");
        },
        EXPOSED);
  }

  @Test
  void keyIsFoundAndRemovedByItsText() {
    with(
        () -> {
          for (int read = 0; read < 5000; read++) {
            prices.of(7, "<b>");
          }
          assertThat(answer(200, get(PAGE + "/keys?cache=prices"))).contains("SimpleKey [7, <b>]");
          assertThat(answer(200, lookUp("/entries", "SimpleKey [7, <b>]", "")))
              .contains("\"heap\"");
          assertThat(answer(200, lookUp("", "7, <b>", "")))
              .contains("<h2>prices: SimpleKey [7, &#60;b&#62;]</h2>", "Remove key")
              .doesNotContain("<b>");
          assertThat(answer(200, removal(REMOVAL))).contains("\"hadEntry\":true");
          assertThat(answer(200, lookUp("/entries", "7, <b>", ""))).contains("\"cause\":\"KEY\"");
          assertThat(prices.of(7, "<b>")).isEqualTo("secret2");

          assertThat(answer(400, get(PAGE + "/entries?cache=prices"))).contains("key is missing");
          assertThat(answer(400, get(PAGE + "/keys?cache=other"))).contains("no cache named other");
          answer(400, removal("{\"cache\": \"prices\", \"tag\": \"any\"}"));
          answer(400, removal("{\"tag\": \"\"}"));
          answer(404, get(PAGE + "/values"));
        },
        EXPOSED,
        KEYS,
        REMOVALS);
  }

  @Test
  void tenantsKeyNeedsThatTenantsName() {
    with(
        () -> {
          tenant = "acme";
          prices.of(8, "private");
          for (int read = 0; read < 5000; read++) {
            prices.of(8, "private");
          }
          assertThat(answer(200, get(PAGE + "?tenant=acme"))).contains("private");
          assertThat(answer(200, get(PAGE))).doesNotContain("private");
          assertThat(answer(200, lookUp("/entries", "8, private", "zenith"))).contains("[]");
          assertThat(answer(200, lookUp("/entries", "7, <b>", "acme"))).contains("[]");
          assertThat(answer(200, lookUp("/entries", "8, private", "acme"))).contains("\"heap\"");
          answer(200, removal("{\"cache\": \"prices\", \"key\": \"8, private\"}"));
          assertThat(prices.of(8, "private")).isEqualTo("secret2");
          answer(
              200,
              removal("{\"cache\": \"prices\", \"key\": \"8, private\", \"tenant\": \"acme\"}"));
          assertThat(prices.of(8, "private")).isEqualTo("secret3");
        },
        EXPOSED,
        KEYS,
        REMOVALS);
  }

  @Test
  void readOnlyEndpointRemovesNothing() {
    with(
        () -> {
          assertThat(answer(200, lookUp("", "7, <b>", "")))
              .contains("read-only")
              .doesNotContain("Remove key");
          answer(405, removal(REMOVAL));
          assertThat(prices.of(7, "<b>")).isEqualTo("secret1");
        },
        EXPOSED,
        KEYS,
        REMOVALS,
        "management.endpoint.escapement.access=READ_ONLY");
  }

  @Test
  void removalIsTakenOnlyAsJsonAndThePageCarriesTheCsrfToken() {
    with(
        () -> {
          String path = PAGE + "/removals?cache=prices&key=7,<b>";
          answer(415, post(path));
          answer(415, sending(path, "application/x-www-form-urlencoded", ""));
          answer(415, sending(path, "text/plain", REMOVAL));
          answer(404, get(path));
          assertThat(prices.of(7, "<b>")).isEqualTo("secret1");

          String attribute = "org.springframework.security.web.csrf.CsrfToken";
          assertThat(
                  answer(
                      200,
                      changed(get(PAGE), request -> request.setAttribute(attribute, new Token()))))
              .contains("<meta data-header=\"X-CSRF-TOKEN\" content=\"a1b2\">");
        },
        EXPOSED,
        KEYS,
        REMOVALS);
  }
}
