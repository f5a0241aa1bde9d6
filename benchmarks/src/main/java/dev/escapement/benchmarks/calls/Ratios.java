package dev.escapement.benchmarks.calls;

import dev.escapement.benchmarks.support.Table;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;

/** A table of speeds, each beside Caffeine's and cache2k's, and the summary of those ratios. */
final class Ratios {
  private final Table table;
  private final List<Double> toCaffeine = new ArrayList<>();
  private final List<Double> toCache2k = new ArrayList<>();

  Ratios(String title, String... fronts) {
    List<String> header = new ArrayList<>(List.of("Call", "Keys", "Caffeine", "cache2k"));
    header.addAll(List.of(fronts));
    table = new Table(title + ": the peers' millions a second, and our ratios to both", header);
  }

  /** A speed is NaN where a cache has no such call. */
  void row(String title, int keys, double caffeine, double cache2k, double... fronts) {
    List<String> cells =
        new ArrayList<>(
            List.of(
                title,
                String.format(Locale.ROOT, "%,d", keys),
                Table.number(caffeine),
                Table.number(cache2k)));
    for (double own : fronts) {
      toCaffeine.add(own / caffeine);
      toCache2k.add(own / cache2k);
      cells.add(
          Double.isNaN(own)
              ? Table.NONE
              : Table.ratio(own, caffeine) + ", " + Table.ratio(own, cache2k));
    }
    table.row(cells);
  }

  void print() {
    table.print();
    System.out.println();
    summarize("Caffeine", toCaffeine);
    summarize("cache2k", toCache2k);
  }

  private static void summarize(String peer, List<Double> ratios) {
    DoubleSummaryStatistics logs =
        ratios.stream().filter(Double::isFinite).mapToDouble(Math::log).summaryStatistics();
    System.out.printf(
        Locale.ROOT,
        "To %s, in %d cells: geometric mean %.2fx, lowest %.2fx%n",
        peer,
        logs.getCount(),
        Math.exp(logs.getAverage()),
        Math.exp(logs.getMin()));
  }
}
