package dev.escapement.examples.timeseries;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.range.Range;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ViewerTest {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();

  @AutoClose private Readings readings;
  @AutoClose private Viewer viewer;

  @BeforeEach
  void start() throws Exception {
    readings = new Readings(3, Instant.ofEpochSecond(600), Duration.ofMinutes(10));
    viewer = new Viewer(readings);
  }

  private HttpResponse<String> get(String path) throws Exception {
    return CLIENT.send(
        HttpRequest.newBuilder(URI.create(viewer.address() + path)).build(),
        HttpResponse.BodyHandlers.ofString());
  }

  private String levels(int sensor, long from, long to) throws Exception {
    return readings
        .fetch(sensor, Range.closed(Instant.ofEpochSecond(from), Instant.ofEpochSecond(to)))
        .items()
        .stream()
        .map(level -> "" + Math.round(level * 100) / 100.0)
        .collect(joining(",", "\"levels\":[", "]"));
  }

  @Test
  void panningFetchesOnlyWhatIsNewOfThatSensor() throws Exception {
    get("series?sensor=1&from=100&to=199");
    assertThat(get("series?sensor=1&from=150&to=249").body())
        .contains("PARTIAL_HIT", levels(1, 150, 249))
        .contains("\"cached\":[[100,249]]", "\"fetched\":[[100,199],[200,249]]");
    assertThat(get("series?sensor=2&from=150&to=249").body()).contains("MISS", levels(2, 150, 249));
    assertThat(levels(1, 150, 249)).isNotEqualTo(levels(2, 150, 249));
    assertThat(get("status").body()).contains("\"series\":2", "\"queries\":3");
  }

  @Test
  void newReadingsAppearAtTheEdge() throws Exception {
    get("series?sensor=0&from=0&to=610");
    readings.recordUntil(Instant.ofEpochSecond(605));
    await()
        .atMost(Duration.ofSeconds(30))
        .untilAsserted(
            () ->
                assertThat(get("series?sensor=0&from=0&to=610").body())
                    .contains(levels(0, 0, 605), "[570,605]"));
  }

  @ParameterizedTest
  @CsvSource({
    "'', 200, <svg",
    "chart.js, 200, drawChart",
    "pom.xml, 404, no such page",
    "series, 400, sensor must be given",
    "series?sensor=3&from=0&to=1, 400, sensor must be from 0 to 2",
    "series?sensor=0&from=x&to=1, 400, from must be given",
    "series?sensor=0&from=9&to=1, 400, must not start after its end",
    "series?sensor=0&from=0&to=99999999, 400, maxRequestSpan"
  })
  void pagesAreServedAndBadRequestsNameTheirCause(String path, int status, String text)
      throws Exception {
    assertThat(get(path))
        .returns(status, HttpResponse::statusCode)
        .satisfies(reply -> assertThat(reply.body()).contains(text));
  }
}
