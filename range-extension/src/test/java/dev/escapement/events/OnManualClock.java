package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** Opens caches on a manual clock. After each test it checks their counts, and closes them. */
abstract class OnManualClock {
  static final Instant NOON = Instant.parse("2031-03-05T12:00:00Z");
  static final Duration HOUR = Duration.ofHours(1);

  final ManualClock time = new ManualClock(NOON);
  final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final List<EventCache<?>> opened = new ArrayList<>();

  <T> EventCache<T> open(EventCache.Builder<T> builder) {
    EventCache<T> cache = builder.clock(clock).build();
    opened.add(cache);
    return cache;
  }

  void close(EventCache<?> cache) {
    opened.remove(cache);
    cache.close();
  }

  static Instant hour(long hours) {
    return NOON.plus(HOUR.multipliedBy(hours));
  }

  @AfterEach
  void countsAddUp() {
    try (clock) {
      for (EventCache<?> cache : opened) {
        try (cache) {
          EventStatistics statistics = cache.statistics();
          assertThat(statistics.count(AddResult.ADDED) + statistics.restoredEvents())
              .isEqualTo(
                  cache.scan().count()
                      + statistics.expiredEvents()
                      + statistics.evictedEvents()
                      + statistics.retractedEvents());
        }
      }
    }
  }
}
