package dev.escapement.benchmarks.replay;

import dev.escapement.benchmarks.support.Table;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** Compares the time spent on reloads where keys differ in cost, and the hit rate where not. */
final class CostTables {
  private final long seed;
  private final boolean puts;
  private final Map<Spread, Reloads> reloads = new EnumMap<>(Spread.class);
  private final Map<Spread, DoubleSummaryStatistics> changes = new EnumMap<>(Spread.class);
  private final Table hitRates;

  CostTables(List<Spread> spreads, long seed, boolean puts) {
    this.seed = seed;
    this.puts = puts;
    for (Spread spread : spreads) {
      if (spread.keysDiffer) {
        reloads.put(spread, new Reloads(spread));
      } else {
        changes.put(spread, new DoubleSummaryStatistics());
      }
    }
    List<String> header = new ArrayList<>(List.of("Trace", "Size"));
    changes.keySet().forEach(spread -> header.add(spread.title()));
    hitRates = new Table("Change of the hit rate by costs that tell nothing (points)", header);
  }

  void measure(Trace trace, int size) {
    reloads.forEach((spread, table) -> table.measure(trace.name, size, spread.over(trace, seed)));
    if (changes.isEmpty()) {
      return;
    }
    double untimed = Spread.EQUAL.over(trace, seed).escapement(size, puts, false).hitRate();
    List<String> cells = new ArrayList<>(List.of(trace.name, Integer.toString(size)));
    changes.forEach(
        (spread, all) -> {
          double change = spread.over(trace, seed).escapement(size, puts, true).hitRate() - untimed;
          all.accept(change);
          cells.add(points(change));
        });
    hitRates.row(cells);
  }

  private static String points(double change) {
    return String.format(Locale.ROOT, "%+.2f", change);
  }

  void print() {
    reloads.values().forEach(Reloads::print);
    if (!changes.isEmpty()) {
      List<String> means = new ArrayList<>(List.of("mean", ""));
      changes.values().forEach(all -> means.add(points(all.getAverage())));
      hitRates.row(means).print();
    }
  }

  /** The table of one spread. A case in which a cache reloads nothing has no ratio to average. */
  private final class Reloads {
    private final Table table;
    private final DoubleSummaryStatistics caffeineLogs = new DoubleSummaryStatistics();
    private final DoubleSummaryStatistics greedyLogs = new DoubleSummaryStatistics();

    private int behindCaffeine;
    private int behindGreedy;

    Reloads(Spread spread) {
      table =
          new Table(
              "Seconds spent on reloads, with synthetic costs: " + spread.title(),
              "Trace",
              "Size",
              "Escapement",
              "Caffeine",
              "GreedyDual",
              "Caffeine / ours",
              "GreedyDual / ours");
    }

    void measure(String name, int size, PricedTrace trace) {
      double ours = trace.escapement(size, puts, true).reloadSeconds();
      double caffeine = trace.caffeine(size).reloadSeconds();
      double greedy = trace.greedyDual(size).reloadSeconds();
      if (ours > 0 && caffeine > 0 && greedy > 0) {
        caffeineLogs.accept(Math.log(caffeine / ours));
        greedyLogs.accept(Math.log(greedy / ours));
      }
      behindCaffeine += ours > caffeine ? 1 : 0;
      behindGreedy += ours > greedy ? 1 : 0;
      table.row(
          name,
          Integer.toString(size),
          Table.number(ours),
          Table.number(caffeine),
          Table.number(greedy),
          Table.ratio(caffeine, ours),
          Table.ratio(greedy, ours));
    }

    void print() {
      if (caffeineLogs.getCount() > 0) {
        summarize(
            "geometric mean of " + caffeineLogs.getCount(), DoubleSummaryStatistics::getAverage);
        summarize("lowest of those", DoubleSummaryStatistics::getMin);
      }
      table.row("cases behind", "", "", "", "", "" + behindCaffeine, "" + behindGreedy).print();
    }

    private void summarize(String name, ToDoubleFunction<DoubleSummaryStatistics> log) {
      String caffeine = Table.ratio(Math.exp(log.applyAsDouble(caffeineLogs)), 1);
      String greedy = Table.ratio(Math.exp(log.applyAsDouble(greedyLogs)), 1);
      table.row(name, "", "", "", "", caffeine, greedy);
    }
  }
}
