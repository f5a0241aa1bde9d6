package dev.escapement.examples.timeseries;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.client.RestClient;

/** Uses two instances over HTTP, with H2 in the place of PostgreSQL. */
class ViewerTest {
  @AutoClose private static final RedisServer REDIS = new RedisServer();
  @AutoClose private static final Instance FIRST = Instance.start(true);
  @AutoClose private static final Instance SECOND = Instance.start(false);

  private final long now = Instant.now().getEpochSecond();

  private record Instance(ConfigurableApplicationContext context, RestClient http)
      implements AutoCloseable {
    static Instance start(boolean feeds) {
      int port = Loopback.freePort();
      return new Instance(
          SpringApplication.run(
              Viewer.class,
              "--spring.profiles.active=shared",
              "--spring.datasource.url=jdbc:h2:mem:sensors",
              "--spring.data.redis.port=" + REDIS.port,
              "--escapement.remote.timeout=20s",
              "--sensors.history-seconds=1500",
              "--sensors.feed=" + feeds,
              "--server.port=" + port),
          RestClient.create("http://" + Loopback.address(port)));
    }

    <T> T get(String path, Class<T> type) {
      return http.get().uri(path).retrieve().body(type);
    }

    Map<Long, Double> levels(int sensor, long from, long until) {
      return get(
              "/sensors/" + sensor + "?from=" + from + "&until=" + until,
              ChartController.Line.class)
          .levels();
    }

    long queries() {
      return context.getBean(QueryLog.class).totals().queries();
    }

    @Override
    public void close() {
      context.close();
    }
  }

  @Test
  void historyIsFetchedOnceForEveryZoomAndInstanceAndCorrectionsReachBoth() {
    long from = now - 1400;
    FIRST.levels(1, now - 60, now); // Until it has seen a later reading, the last one is live.
    assertThat(FIRST.levels(1, from, from + 1200)).hasSizeBetween(600, 601);
    long queries = FIRST.queries() + SECOND.queries();
    assertThat(SECOND.levels(1, from + 100, from + 200))
        .hasSize(100)
        .isEqualTo(FIRST.levels(1, from + 100, from + 200));
    assertThat(FIRST.queries() + SECOND.queries()).isEqualTo(queries);

    long at = from + 150;
    SECOND.http.put().uri("/sensors/1/" + at + "?level=99").retrieve().toBodilessEntity();
    assertThat(SECOND.levels(1, from + 100, from + 200)).containsEntry(at, 99.0);
    await().until(() -> FIRST.levels(1, from, from + 1200).containsValue(99.0));
    assertThat(FIRST.queries() + SECOND.queries()).isEqualTo(queries + 1);
  }

  @Test
  void newReadingsAppearOnTheChartAndTheWatchlist() {
    await().until(() -> SECOND.levels(2, now - 60, now + 60).containsKey(now + 1));
    assertThat(SECOND.get("/status", ChartController.Status.class).watchlist())
        .hasSize(Viewer.SENSORS)
        .allSatisfy(
            sensor ->
                assertThat(sensor.last()).isPositive().isBetween(sensor.low(), sensor.high()));
  }

  @Test
  void pageIsServedAndBadRequestsNameTheirCause() {
    assertThat(FIRST.get("/", String.class)).contains("<svg");
    assertThatThrownBy(() -> FIRST.levels(0, 9, 1))
        .hasMessageContainingAll("400", "until must be after from");
    assertThatThrownBy(
            () -> FIRST.http.put().uri("/sensors/1/5?level=101").retrieve().toBodilessEntity())
        .hasMessageContainingAll("400", "level must be from 0 to 100");
  }
}
