package dev.escapement.benchmarks.database;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static java.util.Objects.requireNonNull;

import com.zaxxer.hikari.HikariDataSource;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jdbc.TrackedDataSource;
import dev.escapement.support.PostgresServer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongBiFunction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Times statements on one pool, with and without tracking, in short turns. */
@Command(name = "statements", description = "What tracking adds on a PostgreSQL from the PATH.")
public final class StatementsCommand implements Runnable {
  private static final int ROWS = 10_000;
  private static final int CALLS_IN_A_TURN = 50;

  @Option(names = "--seconds", description = "How long each statement warms up, and then runs.")
  private int seconds = 6;

  private final Random random = new Random(1);

  /**
   * Each side has its own cache, so that a load on the bare pool has no dependencies to replace.
   */
  private record Side(Prices prices, EscapementCache<Long, Long> cache) {
    long load(long id, ToLongBiFunction<Prices, Long> query) {
      cache.remove(id);
      return requireNonNull(cache.get(id, key -> query.applyAsLong(prices, key)));
    }
  }

  /** Microseconds a call, in two turns that followed each other. */
  private record Pair(double bare, double tracked) {
    double percentAdded() {
      return 100 * (tracked / bare - 1);
    }
  }

  @Override
  public void run() {
    requirePositive("--seconds", seconds);
    Map<String, ToLongBiFunction<Side, Long>> calls = new LinkedHashMap<>();
    calls.put("A select by key", (side, id) -> side.prices.byKey(id));
    calls.put("The same in a load", (side, id) -> side.load(id, Prices::byKey));
    calls.put("A select of 100 rows", (side, id) -> side.prices.hundredFrom(id));
    calls.put("Those in a load", (side, id) -> side.load(id, Prices::hundredFrom));
    calls.put("An update by key", (side, id) -> side.prices.update(id));
    Table table = new Table("Microseconds a call", "Call", "Bare", "Tracked", "Added", "Quartiles");
    try (PostgresServer postgres = new PostgresServer();
        HikariDataSource pool = Prices.create(postgres.newDatabase(), ROWS);
        EscapementCacheManager manager =
            EscapementCacheManager.builder().preferReferences().build()) {
      Side bare = new Side(new Prices(pool), manager.getOrCreateCache("bare"));
      Side tracked =
          new Side(
              new Prices(TrackedDataSource.of(pool, manager)), manager.getOrCreateCache("tracked"));
      Progress progress = new Progress(2 * calls.size());
      calls.forEach((name, call) -> progress.step("Warm-up", () -> turns(call, bare, tracked)));
      calls.forEach(
          (name, call) ->
              table.row(row(name, progress.step(name, () -> turns(call, bare, tracked)))));
      tracked.load(1, Prices::byKey);
      tracked.prices.update(1);
      if (tracked.cache.containsKey(1L)) {
        throw new IllegalStateException("The statements were not tracked");
      }
    }
    table.print();
  }

  private List<Pair> turns(ToLongBiFunction<Side, Long> call, Side bare, Side tracked) {
    List<Pair> pairs = new ArrayList<>();
    long start = System.nanoTime();
    while (System.nanoTime() - start < TimeUnit.SECONDS.toNanos(seconds)) {
      boolean bareFirst = random.nextBoolean();
      double first = turn(call, bareFirst ? bare : tracked);
      double second = turn(call, bareFirst ? tracked : bare);
      pairs.add(bareFirst ? new Pair(first, second) : new Pair(second, first));
    }
    return pairs;
  }

  private double turn(ToLongBiFunction<Side, Long> call, Side side) {
    long start = System.nanoTime();
    for (int made = 0; made < CALLS_IN_A_TURN; made++) {
      if (call.applyAsLong(side, 1 + random.nextLong(ROWS - 100)) == 0) {
        throw new IllegalStateException("A statement has found no row");
      }
    }
    return (System.nanoTime() - start) / 1e3 / CALLS_IN_A_TURN;
  }

  private static List<String> row(String name, List<Pair> pairs) {
    return List.of(
        name,
        Table.number(quartile(pairs, Pair::bare, 2)),
        Table.number(quartile(pairs, Pair::tracked, 2)),
        added(pairs, 2),
        added(pairs, 1) + " to " + added(pairs, 3));
  }

  private static String added(List<Pair> pairs, int quarters) {
    return String.format(Locale.ROOT, "%+.1f%%", quartile(pairs, Pair::percentAdded, quarters));
  }

  private static double quartile(List<Pair> pairs, ToDoubleFunction<Pair> figure, int quarters) {
    return pairs.stream().mapToDouble(figure).sorted().toArray()[pairs.size() * quarters / 4];
  }
}
