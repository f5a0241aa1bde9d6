package dev.escapement.range;

import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.CacheInspector;
import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.RankedKey;
import dev.escapement.CacheInspector.Removal;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A series cache as its manager's inspector shows it. */
class InspectedSeriesTest extends OnTrades {
  private final EscapementCacheManager manager = manager(Map.of());
  private final CacheInspector inspector = manager.inspector();
  private final SeriesCache<String, Instant, Trade> cache =
      closing(
          trades().manager(manager, "trades").tags(symbol -> List.of("symbol:" + symbol)).build());

  InspectedSeriesTest() {
    table.addEvery("7", 1, 100);
    table.addEvery("B", 1, 100);
  }

  private KeyFacts series(String key) {
    List<KeyFacts> found = inspector.lookUp("trades", key);
    assertThat(found).hasSize(1);
    return found.get(0);
  }

  @Test
  void seriesShowsItsRangesAndWhatLastRemovedSome() {
    check(cache, "7", 0, 10);
    check(cache, "7", 50, 70);
    check(cache, "B", 0, 10);
    assertThat(series("7").ranges())
        .satisfiesExactly(
            first -> assertThat(first).contains(at(0).toString()).endsWith("items: 10"),
            second -> assertThat(second).contains(at(50).toString()).endsWith("items: 20"));
    assertThat(series("7").tags()).containsExactly("symbol:7");

    assertThat(inspector.removeKey("trades", "7")).isTrue();
    assertThat(series("7").places()).isEmpty();
    assertThat(series("7").lastRemoval()).isEqualTo(new Removal(Cause.KEY, null, null, 0));
    assertThat(check(cache, "B", 0, 10)).isZero();

    inspector.removeTag("symbol:B");
    assertThat(series("B").lastRemoval()).isEqualTo(new Removal(Cause.TAG, "symbol:B", null, 0));
    assertThat(check(cache, "B", 0, 10)).isOne();
  }

  @Test
  void seriesNamesTheEntryThatOutdatedIt() {
    var rates = manager.<String, String>getOrCreateCache("rates");
    rates.put("EUR", "1.1");
    cache.get(
        "B",
        at(0),
        at(10),
        (symbol, from, until) -> {
          time.advance(Duration.ofMillis(40));
          return rates.get("EUR") == null ? List.of() : table.between(symbol, from, until);
        });
    assertThat(inspector.costliestKeys("trades")).containsExactly(new RankedKey("B", null, 1));
    rates.remove("EUR");
    assertThat(series("B").lastRemoval())
        .isEqualTo(new Removal(Cause.DEPENDENCY, "cache rates: EUR", null, 0));
  }

  @Test
  void tenantsSeriesIsItsOwn() {
    callers.tenant.set("acme");
    for (int read = 0; read < 2000; read++) {
      cache.get("B", at(0), at(10), table::between);
    }
    assertThat(inspector.hottestKeys("trades")).isEmpty();
    assertThat(inspector.removeKey("trades", "B")).isFalse();
    CacheInspector acme = inspector.forTenant("acme");
    assertThat(acme.hottestKeys("trades")).containsExactly(new RankedKey("B", "acme", 1));
    assertThat(acme.removeKey("trades", "B")).isTrue();
    assertThat(check(cache, "B", 0, 10)).isOne();
  }
}
