package dev.escapement.range;

import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.LoadContext;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.range.Trades.Bar;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** A manager's removal of a tag, on series that it has not opened. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class SharedSeriesTagsTest extends OnTrades {
  private final MemoryTier tier;
  private final EscapementCacheManager remover = manager(Map.of());

  SharedSeriesTagsTest(boolean atomic) {
    tier = new MemoryTier(atomic);
    table.add("A", 1, 2);
    table.add("B", 1, 2);
    closing(trades().manager(remover, "other").remoteTier(tier.node(), "other").build());
  }

  private SeriesCache<String, Instant, Trade> node() {
    return closing(
        trades()
            .tags(List::of)
            .manager(manager(Map.of()), "trades")
            .remoteTier(tier.node(), "trades")
            .maxStaleness(Duration.ofDays(1))
            .build());
  }

  @Test
  void reachesOpenCachesAndSparesOtherTags() {
    var cache = node();
    check(cache, "A", 0, 9);
    check(cache, "B", 0, 9);
    table.add("A", 3);
    remover.removeTag("A");

    soon(() -> check(cache, "A", 0, 9));
    assertThat(check(cache, "B", 0, 9) + check(node(), "B", 0, 9)).isZero();
  }

  @Test
  void reachesACacheThatIsOpenNowhere() {
    try (var earlier = node()) {
      check(earlier, "A", 0, 9);
      hoursOf(earlier).get("A", at(0), at(3600), rollingUp(earlier, HOURS));
    }
    table.add("A", 3);
    remover.removeTag("A");

    var later = node();
    assertThat(hoursOf(later).get("A", at(0), at(3600), rollingUp(later, HOURS)))
        .map(Bar::volume)
        .containsExactly(3);
    check(later, "A", 0, 9);
  }

  @Test
  void winsOverALoad() {
    var cache = node();
    cache.get(
        "A",
        at(0),
        at(9),
        (key, from, until) -> {
          List<Trade> old = table.between(key, from, until);
          table.add("A", 3);
          remover.removeTag("A");
          return old;
        });

    check(node(), "A", 0, 9);
    soon(() -> check(cache, "A", 0, 9));
  }

  @Test
  void reachesATagThatALoaderAddsAndWhatIsRolledUpFromIt() {
    var cache = node();
    cache.get(
        "A",
        at(0),
        at(3600),
        (key, from, until) -> {
          LoadContext.current().addTags("feed");
          return table.between(key, from, until);
        });
    hoursOf(cache).get("A", at(0), at(3600), rollingUp(cache, HOURS));
    table.add("A", 3);
    remover.removeTag("feed");

    soon(
        () ->
            assertThat(hoursOf(cache).get("A", at(0), at(3600), rollingUp(cache, HOURS)))
                .map(Bar::volume)
                .containsExactly(3));
  }

  @Test
  void reachesACacheOnASource() {
    var tagged = manager(Map.of("escapement.defaults.entry-defaults.tags", "rows"));
    var cache =
        closing(places(rows).manager(tagged, "rows").remoteTier(tier.node(), "rows").build());
    cache.get(range(0, 9));
    rows.changeAll();
    remover.removeTag("rows");

    soon(() -> assertThat(cache.get(range(0, 9)).items()).isEqualTo(rows.direct(range(0, 9))));
  }

  @Test
  void thatTheTierHasMissedHoldsHereAndIsSentLater() {
    MemoryTier own = tier.node();
    var manager = manager(Map.of());
    var cache =
        closing(
            trades().tags(List::of).manager(manager, "trades").remoteTier(own, "trades").build());
    check(cache, "A", 0, 9);
    own.cut();
    table.add("A", 3);
    assertThatThrownBy(() -> manager.removeTag("A")).isInstanceOf(CacheException.class);
    own.heal();

    check(cache, "A", 0, 9);
    var other = node();
    soon(() -> check(other, "A", 0, 9));
  }
}
