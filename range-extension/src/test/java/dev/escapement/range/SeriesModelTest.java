package dev.escapement.range;

import static dev.escapement.range.Trades.MINUTE;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.Trades.Bar;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesLoader;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Whatever is asked, put, corrected or rolled back on whichever node, answers equal the table's.
 */
class SeriesModelTest extends OnTrades {
  private static final List<String> SYMBOLS = List.of("A", "B", "C");
  private static final List<Domain<Instant>> STEPS =
      List.of(Domains.instants(Duration.ofSeconds(7)), Domains.instants(MINUTE));

  private final List<SeriesCache<String, Instant, Trade>> nodes = new ArrayList<>();

  /** How many invalidations each node has yet to hear of. */
  private final List<AtomicInteger> unheard = new ArrayList<>();

  private int recordsEach = 1;
  private boolean live;

  private void addNode(MemoryTier tier, long maxItems) {
    AtomicInteger count = new AtomicInteger();
    var builder =
        trades()
            .manager(manager(Map.of()), "trades")
            .maxItems(maxItems)
            .maxFetchesPerRequest(3)
            .maxFetchSpan(maxItems < 1_000 ? 45 : Long.MAX_VALUE)
            .listener((event, range) -> count.addAndGet(event == RangeEvent.INVALIDATED ? -1 : 0));
    if (live) {
      builder.liveEdge(EDGE);
    }
    unheard.add(count);
    nodes.add(
        closing(
            (tier == null
                    ? builder
                    : builder.remoteTier(tier.node(), "trades").maxStaleness(Duration.ofDays(9)))
                .build()));
  }

  /** Waits until every node has heard of some more invalidations by one. */
  private void settle(Object writer, int more) {
    for (int node = 0; node < nodes.size(); node++) {
      unheard.get(node).addAndGet(more * (nodes.get(node).equals(writer) ? 1 : recordsEach));
    }
    while (unheard.stream().anyMatch(count -> count.get() > 0)) {
      LockSupport.parkNanos(50_000);
      assertThat(Thread.currentThread().isInterrupted()).isFalse();
    }
  }

  private double second(Random random) {
    return (double) Duration.between(Trades.START, time.instant()).toSeconds()
        - 600
        + (random.nextBoolean() ? random.nextInt(700) : random.nextInt(7_000) / 10.0);
  }

  private void read(Random random) {
    var cache = nodes.get(random.nextInt(nodes.size()));
    String symbol = SYMBOLS.get(random.nextInt(3));
    double start = second(random);
    Instant from = at(start);
    Instant until = from.plusMillis(random.nextInt(200_000));
    int limit = random.nextInt(30);
    switch (random.nextInt(6)) {
      case 0 ->
          assertThat(cache.before(symbol, from, limit, table::before))
              .isEqualTo(table.plainBefore(symbol, from, limit));
      case 1 ->
          assertThat(cache.after(symbol, from, limit, table::after))
              .isEqualTo(table.plainAfter(symbol, from, limit));
      case 2 ->
          cache
              .getAll(SYMBOLS, from, until, table::allBetween)
              .forEach((key, found) -> assertThat(found).isEqualTo(table.plain(key, from, until)));
      case 3 -> {
        Domain<Instant> steps = STEPS.get(random.nextInt(2));
        SeriesLoader<String, Instant, Bar> loader =
            random.nextBoolean()
                ? rollingUp(cache, steps)
                : (key, first, end) -> Trades.bars(table.between(key, first, end), steps);
        assertThat(
                cache
                    .resolution("bars", steps, Bar.class, Bar::at)
                    .get(symbol, from, until, loader))
            .isEqualTo(
                Trades.bars(table.plain(symbol, Instant.MIN, Instant.MAX), steps).stream()
                    .filter(bar -> Range.closedOpen(from, until).contains(bar.at()))
                    .toList());
      }
      default ->
          assertThat(cache.get(symbol, from, until, table::between))
              .isEqualTo(table.plain(symbol, from, until));
    }
  }

  private void write(Random random, boolean inTransaction) {
    var cache = nodes.get(random.nextInt(nodes.size()));
    String symbol = SYMBOLS.get(random.nextInt(3));
    double second = second(random);
    if (inTransaction) {
      callers.begin();
      read(random);
    }
    table.addUncommitted(new Trade(symbol, at(second), 1 + random.nextInt(9)));
    if (!inTransaction) {
      table.end(true);
    }
    switch (random.nextInt(4)) {
      case 0 -> cache.invalidateAll(point(second));
      case 1 ->
          cache.put(
              symbol,
              at(second - 9),
              at(second + 9),
              table.plain(symbol, at(second - 9), at(second + 9)));
      default -> cache.invalidate(symbol, point(second));
    }
    settle(cache, 1);
    if (inTransaction) {
      Instant from = at(second - 50);
      for (int turn = 0; turn < 2; turn++) {
        elsewhere(
            () -> check(nodes.get(random.nextInt(nodes.size())), symbol, second - 50, second + 50));
        assertThat(cache.get(symbol, from, at(second + 50), table::between))
            .isEqualTo(table.plain(symbol, from, at(second + 50)));
      }
      boolean commits = random.nextBoolean();
      table.end(commits);
      callers.end(commits);
      settle(cache, 1);
    }
  }

  @ParameterizedTest
  @CsvSource({"0,100000,true", "0,120,false", "1,100000,false", "1,120,true", "2,120,true"})
  void randomSteps(int tierKind, long maxItems, boolean liveEdge) {
    live = liveEdge;
    recordsEach = tierKind == 2 ? 2 : 1;
    Random random = new Random(tierKind + maxItems + Long.getLong("seed", 0));
    MemoryTier tier = tierKind == 0 ? null : new MemoryTier(tierKind == 1);
    for (int node = 0; node < (tier == null ? 1 : 2); node++) {
      addNode(tier, maxItems);
    }
    IntStream.range(0, 300).forEach(trade -> table.add(SYMBOLS.get(trade % 2), second(random)));
    for (int step = 0; step < 1_500; step++) {
      switch (random.nextInt(20)) {
        case 0, 1 -> write(random, false);
        case 2 -> write(random, true);
        case 3 -> time.advance(Duration.ofMillis(random.nextInt(4_000)));
        case 4 -> {
          // A feed appends, and tells nobody.
          table.add("C", (double) Duration.between(Trades.START, time.instant()).toSeconds());
          time.advance(live ? EDGE : Duration.ZERO);
        }
        default -> read(random);
      }
    }
    assertThat(nodes.get(0).statistics().hits()).isGreaterThan(50);
    assertThat(nodes.get(0).statistics().storedItems()).isLessThanOrEqualTo(maxItems);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void concurrentReadersAndWritersOnTwoNodesLeaveNothingOld(boolean atomic) throws Exception {
    recordsEach = atomic ? 1 : 2;
    MemoryTier tier = new MemoryTier(atomic, 10_000, time);
    addNode(tier, 200);
    addNode(tier, 200);
    List<Future<Object>> threads = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      Random random = new Random(seed + 4 * Long.getLong("seed", 0));
      var cache = nodes.get(seed % 2);
      threads.add(
          onItsOwnThread(
              () -> {
                for (int step = 0; step < 200; step++) {
                  double second = random.nextInt(3_000) / 10.0;
                  if (step % 4 == 0) {
                    table.add("A", second);
                    cache.invalidate("A", point(second));
                    assertThat(cache.get("A", at(second - 9), at(second + 9), table::between))
                        .map(Trade::at)
                        .contains(at(second));
                  } else {
                    cache
                        .resolution("bars", STEPS.get(0), Bar.class, Bar::at)
                        .get("A", at(second), at(second + 60), rollingUp(cache, STEPS.get(0)));
                  }
                }
                return null;
              }));
    }
    for (Future<Object> thread : threads) {
      thread.get();
    }
    List.copyOf(nodes).forEach(writer -> settle(writer, 100));
    addNode(tier, 200);

    for (var cache : nodes) {
      assertThat(
              cache
                  .resolution("bars", STEPS.get(0), Bar.class, Bar::at)
                  .get("A", at(-9), at(400), rollingUp(cache, STEPS.get(0))))
          .isEqualTo(Trades.bars(table.plain("A", at(0), at(400)), STEPS.get(0)));
      check(cache, "A", 0, 400);
    }
  }
}
