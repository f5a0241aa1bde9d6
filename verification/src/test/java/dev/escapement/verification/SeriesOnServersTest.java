package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.internal.core.CacheGroup;
import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.support.Member;
import dev.escapement.support.RedisServer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.Test;

/** Two nodes whose managers say {@code remote: true}. */
class SeriesOnServersTest {
  private static final ConditionFactory SOON =
      await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(30));
  private static final List<String> KEYS =
      IntStream.range(0, 300).mapToObj(key -> "S" + key).toList();
  private final AtomicInteger queries = new AtomicInteger();

  record Row(long at, int query) {}

  private Map<String, List<Row>> load(Set<String> keys, long from, long until) {
    int query = queries.incrementAndGet();
    List<Row> rows = LongStream.range(from, until).mapToObj(at -> new Row(at, query)).toList();
    return keys.stream().collect(Collectors.toMap(key -> key, key -> rows));
  }

  private static SeriesCache<String, Long, Row> rowsOf(EscapementCacheManager manager) {
    return SeriesCache.<String, Long, Row>builder(Domains.longs(), Row.class, Row::at)
        .manager(manager, "rows")
        .build();
  }

  private static boolean isHealthy(EscapementCacheManager manager) {
    return manager.unwrap(CacheGroup.class).members().stream()
        .allMatch(member -> member.isTierAvailable());
  }

  private void checkSharing(CacheManagerBuilder builder) {
    try (var first = builder.build();
        var second = builder.build();
        var one = rowsOf(first);
        var two = rowsOf(second)) {
      SOON.until(() -> isHealthy(first) && isHealthy(second));
      assertThat(one.getAll(KEYS, 0L, 4L, this::load))
          .isEqualTo(two.getAll(KEYS, 0L, 4L, this::load));

      one.invalidate("S7", Range.closed(1L, 2L));
      for (var node : List.of(two, one)) {
        SOON.untilAsserted(
            () ->
                assertThat(node.getAll(KEYS, 0L, 4L, this::load).get("S7"))
                    .map(Row::query)
                    .containsExactly(1, 2, 2, 1));
      }
      assertThat(queries).hasValue(2);
    }
  }

  @Test
  void hazelcastSharesAWatchlistAndItsCorrections() {
    try (Member member = new Member()) {
      checkSharing(
          EscapementCacheManager.builder()
              .property("hazelcast", member.instance)
              .overrides(
                  Map.of(
                      "escapement.caches.rows.remote",
                      "true",
                      "escapement.remote.timeout",
                      "20s",
                      "escapement.remote.max-staleness",
                      "1m")));
    }
  }

  @Test
  @SuppressWarnings("try") // The server is frozen within the block.
  void redisDoesTooAndHealthIsDownWhileItIsFrozen() throws Exception {
    try (RedisServer redis = new RedisServer()) {
      checkSharing(
          EscapementCacheManager.builder()
              .overrides(
                  Map.of(
                      "escapement.caches.rows.remote",
                      "true",
                      "escapement.remote.uri",
                      redis.uri(),
                      "escapement.remote.timeout",
                      "20s",
                      "escapement.remote.max-staleness",
                      "1m")));

      Map<String, String> impatient =
          Map.of(
              "escapement.caches.rows.remote",
              "true",
              "escapement.remote.uri",
              redis.uri(),
              "escapement.remote.max-staleness",
              "500ms");
      try (var manager = EscapementCacheManager.builder().overrides(impatient).build();
          var rows = rowsOf(manager)) {
        SOON.until(() -> isHealthy(manager));
        try (AutoCloseable frozen = redis.freeze()) {
          SOON.until(() -> !isHealthy(manager));
          assertThat(rows.getAll(List.of("S7"), 0L, 4L, this::load).get("S7")).hasSize(4);
        }
        SOON.until(() -> isHealthy(manager));
      }
    }
  }
}
