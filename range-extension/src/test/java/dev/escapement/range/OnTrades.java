package dev.escapement.range;

import static dev.escapement.range.Trades.HOUR;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.range.Trades.Bar;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesLoader;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;

/** Series caches on a table of trades. The present is a day after {@link Trades#START}. */
abstract class OnTrades extends OnRows {
  static final int NOW = 86_400;
  static final Domain<Instant> HOURS = Domains.instants(HOUR);
  static final Duration EDGE = Duration.ofSeconds(10);

  final Trades table = new Trades();
  final Callers callers = new Callers();

  OnTrades() {
    time.adjust(at(NOW));
  }

  SeriesCache.Builder<String, Instant, Trade> trades() {
    return SeriesCache.<String, Instant, Trade>builder(
            Domains.of(Instant.class), Trade.class, Trade::at)
        .clock(clock);
  }

  EscapementCacheManager manager(Map<String, String> options) {
    return closing(
        EscapementCacheManager.builder()
            .callerContext(callers)
            .clock(time)
            .overrides(options)
            .build());
  }

  static SeriesCache<String, Instant, Bar> hoursOf(SeriesCache<String, Instant, Trade> cache) {
    return cache.resolution("hours", HOURS, Bar.class, Bar::at);
  }

  SeriesLoader<String, Instant, Bar> rollingUp(
      SeriesCache<String, Instant, Trade> cache, Domain<Instant> steps) {
    return (symbol, from, until) ->
        Trades.bars(cache.get(symbol, from, until, table::between), steps);
  }

  /** Checks a request against the table, and returns how many queries it took. */
  int check(SeriesCache<String, Instant, Trade> cache, String symbol, double from, double until) {
    int before = table.queries.get();
    assertThat(cache.get(symbol, at(from), at(until), table::between))
        .isEqualTo(table.plain(symbol, at(from), at(until)));
    return table.queries.get() - before;
  }

  static Range<Instant> point(double second) {
    return Range.closed(at(second), at(second));
  }

  static <V> V elsewhere(Callable<V> work) {
    try {
      return onItsOwnThread(work).get();
    } catch (InterruptedException | ExecutionException failure) {
      throw new AssertionError(failure);
    }
  }
}
