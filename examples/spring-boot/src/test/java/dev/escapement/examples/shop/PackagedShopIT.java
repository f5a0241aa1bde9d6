package dev.escapement.examples.shop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.Jvm;
import dev.escapement.support.Loopback;
import dev.escapement.support.Member;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Runs the packaged jar. */
class PackagedShopIT {
  private static final class Shop implements AutoCloseable {
    private final HttpClient http = HttpClient.newHttpClient();
    private final int port = Loopback.freePort();
    private final Jvm jvm;

    Shop(String... properties) throws IOException {
      jvm =
          new Jvm(
              Stream.concat(
                      Stream.of(properties),
                      Stream.of(
                          "-XX:TieredStopAtLevel=1",
                          "-jar",
                          System.getProperty("app.jar"),
                          "--server.port=" + port))
                  .toList());
    }

    void awaitStart() throws InterruptedException {
      StringBuilder log = new StringBuilder();
      while (log.indexOf("Started ShopApplication") < 0) {
        log.append(jvm.nextLine());
      }
      assertThat(log).contains("v" + System.getProperty("boot.version"));
    }

    HttpResponse<String> send(String method, String path, String accepted) throws Exception {
      return http.send(
          HttpRequest.newBuilder(URI.create("http://" + Loopback.address(port) + path))
              .method(method, HttpRequest.BodyPublishers.noBody())
              .header("Accept", accepted)
              .build(),
          HttpResponse.BodyHandlers.ofString());
    }

    String call(String method, String path) throws Exception {
      HttpResponse<String> response = send(method, path, "application/json");
      assertThat(response.statusCode()).isEqualTo(200);
      return response.body();
    }

    /** Reads a brand through each method, and returns the queries so far. */
    String browse() throws Exception {
      for (String path : List.of("/products/2", "/offers/2/10", "/products?ids=2,4")) {
        assertThat(call("GET", path)).contains("\"brand\":\"even\"");
      }
      return call("GET", "/queries");
    }

    @Override
    public void close() {
      jvm.close();
    }
  }

  @Test
  void oneInstanceCachesAndShowsItsMetrics() throws Exception {
    try (Shop shop = new Shop()) {
      shop.awaitStart();
      assertThat(List.of(shop.browse(), shop.browse())).containsExactly("3", "3");
      assertThat(shop.call("GET", "/actuator/metrics/cache.gets?tag=result:hit"))
          .contains("\"value\":5.0");
      assertThat(shop.call("GET", "/actuator/caches")).contains("products", "offers");
      assertThat(shop.send("GET", "/actuator/escapement", "text/html").body())
          .contains("<h2>products</h2>");
      assertThat(shop.send("GET", "/products/2", "application/yaml").statusCode())
          .as("The starter adds no format to the application")
          .isEqualTo(406);
    }
  }

  @Test
  void twoInstancesShareEntriesAndTags() throws Exception {
    try (Member member = new Member()) {
      String[] shared = {
        "-Dspring.profiles.active=shared",
        "-Descapement.remote.cluster-name=" + member.clusterName,
        "-Descapement.remote.addresses=" + member.address,
        "-Descapement.remote.timeout=20s"
      };
      try (Shop first = new Shop(shared);
          Shop second = new Shop(shared)) {
        first.awaitStart();
        second.awaitStart();
        assertThat(List.of(first.browse(), second.browse())).containsExactly("3", "0");
        assertThat(second.call("GET", "/actuator/health")).contains("UP");
        first.call("POST", "/brands/even/reductions/50");
        await().untilAsserted(() -> assertThat(second.browse()).isEqualTo("3"));
        assertThat(first.browse()).isEqualTo("3");
      }
    }
  }
}
