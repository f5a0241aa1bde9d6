package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.Test;

class EventCacheMetricsTest extends WithJournal {
  private final MeterRegistry registry = new SimpleMeterRegistry();

  private double reading(String name, String... tags) {
    return registry
        .get("escapement.events." + name)
        .tag("cache", "sales")
        .tags(tags)
        .meter()
        .measure()
        .iterator()
        .next()
        .getValue();
  }

  @Test
  void metersFollowTheCacheAndOutliveIt() throws IOException {
    store(List.of(new Sale(hour(-24), 1, 1, 1)));
    Files.write(window(9), new byte[7]);
    EventCache<Sale> cache = open(journaled());
    new EventCacheMetrics(cache, "sales").bindTo(registry);
    cache.add(new Sale(NOON, 1, 1, 2));
    cache.add(new Sale(NOON, 1, 1, 3));
    cache.add(new Sale(hour(-30), 1, 1, 4));
    time.advance(HOUR);
    cache.force();

    assertThat(reading("adds", "result", "added")).isEqualTo(2);
    assertThat(reading("adds", "result", "too_old")).isOne();
    assertThat(reading("dropped", "cause", "expired")).isOne();
    assertThat(reading("dropped", "cause", "evicted")).isZero();
    assertThat(reading("held")).isEqualTo(2);
    assertThat(reading("windows")).isOne();
    assertThat((long) reading("bytes")).isEqualTo(cache.statistics().bytes());
    assertThat((long) reading("complete.from")).isEqualTo(NOON.getEpochSecond());
    assertThat(reading("journal.restored")).isOne();
    assertThat((long) reading("journal.bytes")).isEqualTo(Files.size(window(2)));
    assertThat(reading("journal.discarded")).isEqualTo(7);
    assertThat(reading("journal.forces")).isGreaterThan(1);
    assertThat(reading("journal.failures")).isZero();
    close(cache);
    assertThat(reading("adds", "result", "added")).isEqualTo(2);
  }

  @Test
  void cacheWithoutAJournalHasNoMetersForOne() {
    new EventCacheMetrics(open(Sale.cache()), "sales").bindTo(registry);

    assertThat(registry.getMeters())
        .isNotEmpty()
        .noneMatch(meter -> meter.getId().getName().contains("journal"));
  }
}
