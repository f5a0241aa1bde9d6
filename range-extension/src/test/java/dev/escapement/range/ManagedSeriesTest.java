package dev.escapement.range;

import static dev.escapement.range.Trades.HOUR;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.Member;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesLoader;
import dev.escapement.testing.MemoryTier;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.io.Serializable;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A series cache that belongs to a manager. */
class ManagedSeriesTest extends OnTrades {
  private final EscapementCacheManager manager = manager(Map.of());
  private final SeriesCache<String, Instant, Trade> cache =
      closing(
          trades().manager(manager, "trades").tags(symbol -> List.of("symbol:" + symbol)).build());

  ManagedSeriesTest() {
    table.addEvery("A", 1, 100);
    table.addEvery("B", 1, 100);
  }

  private void end(boolean commits) {
    table.end(commits);
    callers.end(commits);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void transactionAndReaderEachSeeTheirOwnRows(boolean commits) {
    check(cache, "A", 0, 100);
    check(cache, "B", 0, 100);
    callers.begin();
    table.addUncommitted(new Trade("A", at(50.5), 7));
    cache.invalidate("A", point(50.5));
    check(cache, "A", 0, 100);
    elsewhere(() -> check(cache, "A", 0, 100));
    check(cache, "A", 0, 100);
    assertThat(cache.before("A", at(51), 1, table::before)).map(Trade::volume).containsExactly(7);
    assertThat(check(cache, "B", 0, 100)).isZero();
    end(commits);

    assertThat(check(cache, "A", 0, 50)).isZero();
    check(cache, "A", 0, 100);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatATransactionLoadsIsStoredAtItsCommitButForWhatWasInvalidated(boolean commits) {
    callers.begin();
    table.addUncommitted(new Trade("A", at(10.5), 7));
    check(cache, "A", 0, 100);
    assertThat(cache.keys()).isEmpty();
    elsewhere(
        () -> {
          table.add("A", 80.5);
          cache.invalidate("A", point(80.5));
          return true;
        });
    end(commits);

    assertThat(check(cache, "A", 0, 80)).isEqualTo(commits ? 0 : 1);
    check(cache, "A", 0, 100);
  }

  @Test
  void cacheOnASourceAndAWindowAboveItFollowTransactionsToo() {
    var places = closing(places(rows).manager(manager, "rows").fetchTimeout(EDGE).build());
    // A move of the window is no part of the transaction, so it waits until the end.
    List<Runnable> moves = new CopyOnWriteArrayList<>();
    var window = closing(window(places.asSource()).cacheSize(0, 0).executor(moves::add).build());
    Set<Thread> threads = new HashSet<>();
    rows.afterRead =
        chunk -> {
          threads.add(Thread.currentThread());
          return chunk;
        };
    callers.begin();
    window.get(range(0, 9));
    assertThat(threads).containsOnly(Thread.currentThread());
    rows.changeAll();
    callers.end(false);

    assertThat(window.get(range(0, 9)).items()).isEqualTo(rows.direct(range(0, 9)));
    moves.forEach(Runnable::run);
  }

  @Test
  void layersAndChunksBelowKeepNothingOfATransaction() {
    var chunks = manager.createCache("chunks", new EscapementConfiguration<String, Serializable>());
    var below =
        closing(
            places(JCacheRangeSource.builder(rows, Domains.longs(), chunks, "rows").build())
                .build());
    var top = closing(places(below.asSource()).manager(manager, "rows").build());
    callers.begin();
    top.get(range(0, 9));
    rows.changeAll();
    callers.end(false);

    assertThat(top.get(range(0, 9)).items()).isEqualTo(rows.direct(range(0, 9)));
  }

  @Test
  void tierThatIsDownKeepsATagsRemovalFromNoOtherCache() {
    MemoryTier tier = new MemoryTier(true);
    for (String name : List.of("a", "b", "c")) {
      closing(places(rows).manager(manager, name).remoteTier(tier, name).listener(QUIET).build());
    }
    check(cache, "A", 0, 100);
    cache.get(
        "B",
        at(0),
        at(100),
        (key, from, until) -> {
          LoadContext.current().addTags("symbol:A");
          return table.between(key, from, until);
        });
    tier.cut();

    assertThatThrownBy(() -> manager.removeTag("symbol:A")).isInstanceOf(CacheException.class);
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void snapshotFromBeforeAnInvalidationIsNotStoredThere() {
    DatabaseTracker database = manager.unwrap(DatabaseTracker.class);
    long snapshot = database.now();
    List<Trade> old = table.plain("A", at(0), at(100));
    table.add("A", 50.5);
    cache.invalidate("A", point(50.5));
    cache.get(
        "A",
        at(0),
        at(100),
        (key, from, until) -> {
          database.currentLoad().readTable("trades");
          database.currentLoad().readAsOf(snapshot);
          return old;
        });

    assertThat(check(cache, "A", 0, 50)).isZero();
    assertThat(check(cache, "A", 0, 100)).isOne();
  }

  @Test
  void tenantsHaveTheirOwnSeries() {
    callers.tenant.set("one");
    check(cache, "A", 0, 100);
    callers.tenant.set("two");
    assertThat(cache.keys()).isEmpty();
    assertThat(check(cache, "A", 0, 100)).isOne();
    cache.invalidate("A");
    callers.tenant.set("one");
    assertThat(check(cache, "A", 0, 100)).isZero();

    var timed = closing(trades().manager(manager, "timed").fetchTimeout(EDGE).build());
    assertThat(check(timed, "A", 0, 9)).isOne();
    assertThat(check(timed, "A", 0, 9)).isZero();

    Executor bare = task -> new Thread(task).start();
    var moved =
        closing(trades().manager(manager, "moved").fetchTimeout(EDGE).executor(bare).build());
    assertThatThrownBy(() -> check(moved, "A", 0, 9)).hasMessageContaining("the tenant that asked");
  }

  @Test
  void tagsOfAKeyAndOfALoadRemoveTheirSeries() {
    check(cache, "A", 0, 100);
    cache.get(
        "B",
        at(0),
        at(100),
        (key, from, until) -> {
          LoadContext.current().addTags("exchange");
          return table.between(key, from, until);
        });
    manager.removeTag("other");
    assertThat(cache.keys()).containsOnly("A", "B");
    manager.removeTag("exchange");
    assertThat(cache.keys()).containsOnly("A");
    manager.removeTag("symbol:A");
    assertThat(cache.keys()).isEmpty();

    cache.get(
        "B",
        at(0),
        at(100),
        (key, from, until) -> {
          LoadContext.current().addTags("late");
          manager.removeTag("late");
          return List.of();
        });
    cache.get(
        "A",
        at(0),
        at(100),
        (key, from, until) -> {
          LoadContext.current().doNotStore();
          return List.of();
        });
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void seriesAndEntriesGoWithWhatTheyWereMadeFrom() {
    EscapementCache<String, Integer> rates = manager.getOrCreateCache("rates");
    EscapementCache<String, Integer> pages = manager.getOrCreateCache("pages");
    Runnable render =
        () ->
            pages.get(
                "/",
                path ->
                    cache
                        .get(
                            "A",
                            at(0),
                            at(100),
                            (key, from, until) ->
                                table
                                    .between(key, from, until)
                                    .subList(0, rates.get("EUR", currency -> 0)))
                        .size());
    render.run();
    assertThat(pages.containsKey("/")).isTrue();
    rates.put("EUR", 0);
    assertThat(cache.keys()).isEmpty();
    assertThat(pages.containsKey("/")).isFalse();

    render.run();
    cache.invalidate("B");
    assertThat(pages.containsKey("/")).isTrue();
    cache.invalidate("A", point(3));
    assertThat(pages.containsKey("/")).isFalse();
  }

  @Test
  void fileGivesLifetimeEdgeAndStaleFallback() {
    var configured =
        manager(
            Map.of(
                "escapement.caches.bars.expire-after-write",
                "1h",
                "escapement.caches.bars.live-edge",
                "10s",
                "escapement.caches.bars.entry-defaults.stale-fallback",
                "1h"));
    var bars =
        closing(
            trades()
                .manager(configured, "bars")
                .listener(
                    new RangeCacheListener<>() {
                      @Override
                      public void onEvent(RangeEvent event, Range<Instant> range) {}

                      @Override
                      public void onBackgroundFailure(Throwable failure) {}
                    })
                .build());
    SeriesLoader<String, Instant, Trade> down =
        (key, from, until) -> {
          throw new IOException("down");
        };
    assertThat(check(bars, "A", 0, NOW) + check(bars, "A", 0, NOW)).isOne();
    time.advance(HOUR);
    assertThat(bars.get("A", at(0), at(100), down)).hasSize(100);
    assertThat(check(bars, "A", 20, 30)).isOne();
    assertThat(bars.get("A", at(0), at(100), down)).hasSize(100);

    bars.invalidate("A", point(5));
    assertThatThrownBy(() -> bars.get("A", at(0), at(10), down)).hasRootCauseMessage("down");
    time.advance(HOUR);
    assertThatThrownBy(() -> bars.get("A", at(40), at(50), down)).hasRootCauseMessage("down");
  }

  @ParameterizedTest
  @ValueSource(strings = {"escapement.memory", "escapement.caches.bars.maximum-memory"})
  void memoryOfTheManagerOrTheFileBoundsItAndTheReportShowsIt(String option) {
    var bounded = manager(Map.of(option, "1MB"));
    var bars = closing(trades().manager(bounded, "bars").build());
    for (int key = 0; key < 400; key++) {
      bars.get(
          "S" + key,
          at(0),
          at(100),
          (symbol, from, until) ->
              IntStream.range(0, 100)
                  .mapToObj(second -> new Trade(symbol, at(second), 1))
                  .toList());
    }

    assertThat(bars.statistics().storedItems()).isBetween(5_000L, (1L << 20) / 48);
    assertThat(bounded.report()).contains("bars");
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    bounded
        .unwrap(CacheGroup.class)
        .members()
        .forEach(member -> ((MeterBinder) member.meters()).bindTo(registry));
    assertThat(
            registry.get("escapement.range.fetches").tag("cache", "bars").functionTimer().count())
        .isEqualTo(400);
  }

  @ParameterizedTest
  @CsvSource({"max-items,250", "maximum-size,2"})
  void fileBoundsItemsOrSegments(String option, String bound) {
    var bounded = manager(Map.of("escapement.caches.bars." + option, bound));
    var bars = closing(trades().manager(bounded, "bars").build());
    closing(window(rows).manager(bounded, "scrolled").build());
    for (String key : List.of("X", "Y", "Z")) {
      bars.get(key, at(0), at(100), (symbol, from, until) -> table.between("A", from, until));
    }

    assertThat(bars.keys()).containsOnly("Y", "Z");
    assertThat(bounded.report()).contains("bars", "scrolled").doesNotContain("NaN");
  }

  @Test
  void healthIsDownWhileTheTierIsFrozen() {
    MemoryTier tier = new MemoryTier(true);
    var own = manager(Map.of());
    closing(places(rows).manager(own, "rows").remoteTier(tier, "rows").listener(QUIET).build());
    Member member = own.unwrap(CacheGroup.class).members().get(0);
    soon(() -> assertThat(member.isTierAvailable()).isTrue());

    tier.hang();
    time.advance(Duration.ofSeconds(5));
    assertThat(member.isTierAvailable()).isFalse();
    tier.heal();
  }
}
