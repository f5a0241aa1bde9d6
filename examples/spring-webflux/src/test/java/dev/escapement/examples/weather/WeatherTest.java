package dev.escapement.examples.weather;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;

/** A reading names the request that brought it, so equal answers come from one request. */
class WeatherTest {
  private static final HttpClient HTTP = HttpClient.newHttpClient();
  private static ConfigurableApplicationContext context;

  @BeforeAll
  static void start() {
    context = SpringApplication.run(WeatherApplication.class, "--server.port=0");
  }

  @AfterAll
  static void stop() {
    context.close();
  }

  private static CompletableFuture<HttpResponse<String>> send(String method, String path) {
    String port = context.getEnvironment().getProperty("local.server.port");
    return HTTP.sendAsync(
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .method(method, HttpRequest.BodyPublishers.noBody())
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  private static String get(String path) {
    HttpResponse<String> response = send("GET", path).join();
    assertThat(response.statusCode()).isEqualTo(200);
    return response.body();
  }

  @Test
  void concurrentRequestsShareOneCall() {
    List<CompletableFuture<HttpResponse<String>>> calls =
        Stream.generate(() -> send("GET", "/oslo/now")).limit(16).toList();
    assertThat(calls).map(call -> call.join().body()).containsOnly(get("/oslo/now"));
  }

  @Test
  void aCityIsCachedUntilItIsForgotten() {
    String now = get("/rome/now");
    String day = get("/rome/day");
    String elsewhere = get("/lima/now");
    assertThat(get("/rome/day")).isEqualTo(day).contains("\"hoursAgo\":23");
    assertThat(send("DELETE", "/rome").join().statusCode()).isEqualTo(200);
    assertThat(get("/rome/now")).isNotEqualTo(now);
    assertThat(get("/rome/day")).isNotEqualTo(day);
    assertThat(get("/lima/now")).isEqualTo(elsewhere);
  }

  @Test
  void aFailureIsNotCached() {
    context.getBean(Stations.class).setDown(true);
    try {
      assertThat(send("GET", "/bern/now").join().statusCode()).isEqualTo(500);
    } finally {
      context.getBean(Stations.class).setDown(false);
    }
    assertThat(get("/bern/now")).contains("bern");
  }
}
