package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.actuate.endpoint.InvocationContext;
import org.springframework.boot.actuate.endpoint.SecurityContext;
import org.springframework.boot.actuate.endpoint.invoke.convert.ConversionServiceParameterValueMapper;
import org.springframework.boot.actuate.endpoint.web.EndpointMediaTypes;
import org.springframework.boot.actuate.endpoint.web.ExposableWebEndpoint;
import org.springframework.boot.actuate.endpoint.web.WebOperation;
import org.springframework.boot.actuate.endpoint.web.annotation.WebEndpointDiscoverer;
import org.springframework.context.ApplicationContext;
import org.springframework.core.env.SystemEnvironmentPropertySource;

class SizingTest {
  private static void assertSharesEightMegabytes(ApplicationContext context) {
    assertThat(Apps.options(context, "products").getMaximumSize()).isEmpty();
    assertThat(Apps.cache(context, "products").hitRateCurve().bound()).isEqualTo(8 << 20);
  }

  @Test
  void memoryTakesThePlaceOfTheDefaultBound() {
    Apps.with()
        .withPropertyValues("escapement.memory=8MB", "escapement.caches.own.maximum-size=5")
        .run(
            context -> {
              assertSharesEightMegabytes(context);
              for (int key = 0; key < 20_000; key++) {
                Apps.cache(context, "products").put(key, key);
              }
              assertThat(Apps.cache(context, "products").size()).isEqualTo(20_000);
              assertThat(Apps.options(context, "own").getMaximumSize()).hasValue(5);
            });
  }

  @Test
  void memoryMayComeFromTheFileOrTheEnvironment(@TempDir Path folder) throws Exception {
    Path file = Files.writeString(folder.resolve("caches.yaml"), "memory: 8MB");
    Apps.with()
        .withPropertyValues("escapement.config=" + file.toUri())
        .run(SizingTest::assertSharesEightMegabytes);
    Apps.with()
        .withInitializer(
            context ->
                context
                    .getEnvironment()
                    .getPropertySources()
                    .addFirst(
                        new SystemEnvironmentPropertySource(
                            "test-systemEnvironment", Map.of("ESCAPEMENT_MEMORY", "8MB"))))
        .run(SizingTest::assertSharesEightMegabytes);
    Apps.with()
        .withPropertyValues("escapement.config=" + file.toUri(), "escapement.memory=none")
        .run(context -> assertThat(Apps.options(context, "any").getMaximumSize()).hasValue(10_000));
  }

  private static Collection<ExposableWebEndpoint> endpoints(ApplicationContext context) {
    return new WebEndpointDiscoverer(
            context,
            new ConversionServiceParameterValueMapper(),
            EndpointMediaTypes.DEFAULT,
            List.of(),
            List.of(),
            List.of(),
            List.of(),
            List.of())
        .getEndpoints();
  }

  @Test
  void reportIsAnEndpointOnlyOnRequest() {
    Apps.with().run(context -> assertThat(endpoints(context)).isEmpty());
    Apps.with()
        .withPropertyValues(
            "management.endpoints.web.exposure.include=escapement",
            "escapement.caches.products.maximum-memory=2MB")
        .run(
            context -> {
              WebOperation read =
                  endpoints(context).iterator().next().getOperations().stream()
                      .filter(each -> each.getRequestPredicate().getPath().equals("escapement"))
                      .findAny()
                      .orElseThrow();
              assertThat(read.getRequestPredicate().getProduces()).containsExactly("text/html");
              assertThat(
                      (String) read.invoke(new InvocationContext(SecurityContext.NONE, Map.of())))
                  .contains("<h2>products</h2>", "2 MB");
            });
  }
}
