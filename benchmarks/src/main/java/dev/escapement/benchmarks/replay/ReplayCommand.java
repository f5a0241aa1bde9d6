package dev.escapement.benchmarks.replay;

import dev.escapement.benchmarks.jcache.Peer;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.BarChart;
import dev.escapement.benchmarks.support.Charts;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Replays trace files through the real caches. */
@Command(
    name = "replay",
    description = "Hit rates and reload times on traces, beside Caffeine, LRU and GreedyDual.")
public final class ReplayCommand implements Runnable {
  private static final List<String> COLUMNS = List.of("LRU", "Caffeine", "Escapement", "Optimum");

  /** The sizes of the published table. Other traces get 2%, 10% and 25% of their keys. */
  private static final Map<String, List<Integer>> USUAL_SIZES =
      Map.of(
          "web12", List.of(300, 1200, 3000),
          "orm-night", List.of(625, 2500, 10_000),
          "multi2", List.of(600, 1800, 3000),
          "gli", List.of(500, 1000, 2000),
          "sprite", List.of(200, 500, 1000),
          "loop", List.of(250, 500, 750),
          "vaultservice", List.of(512, 2048, 8192));

  @Mixin private Charts charts = new Charts();

  @Parameters(
      arity = "0..*",
      description =
          "Files with one key a line, or folders of *.gz files. Without any, four traces are generated.")
  private List<Path> paths = new ArrayList<>();

  @Option(names = "--sizes", split = ",", description = "Cache sizes, in place of the usual three.")
  private List<Integer> sizes = new ArrayList<>();

  @Option(
      names = "--costs",
      split = ",",
      description = "Spreads of load time, in place of all: ${COMPLETION-CANDIDATES}.")
  private List<Spread> spreads = new ArrayList<>();

  @Option(names = "--seed", description = "Draws other load times and weights.")
  private long seed = 1;

  @Option(names = "--puts", description = "Loads by a miss and a put, in place of a loader.")
  private boolean puts;

  @Override
  public void run() {
    sizes.forEach(size -> BadInputException.requirePositive("--sizes", size));
    List<Trace> traces = paths.isEmpty() ? Trace.generate(seed) : Trace.readAll(paths);
    CostTables costs =
        new CostTables(spreads.isEmpty() ? List.of(Spread.values()) : spreads, seed, puts);
    List<String> header = new ArrayList<>(List.of("Trace", "Size"));
    header.addAll(COLUMNS);
    header.add("Lead");
    Table table =
        new Table("Hit rate (%), and the lead over the better of LRU and Caffeine", header);
    int cases = traces.stream().mapToInt(trace -> sizesFor(trace).size()).sum();
    Progress progress = new Progress(cases);
    double[] means = new double[COLUMNS.size()];
    for (Trace trace : traces) {
      for (int size : sizesFor(trace)) {
        double[] rates =
            progress.step(
                trace.name + " at " + size,
                () -> {
                  costs.measure(trace, size);
                  return measure(trace, size);
                });
        table.row(cells(trace.name, Integer.toString(size), rates));
        Arrays.setAll(means, column -> means[column] + rates[column] / cases);
      }
    }
    table.row(cells("mean", "", means)).print();
    costs.print();
    BarChart chart = new BarChart("Hit rate in percent (more is better)");
    for (int column = 0; column < means.length; column++) {
      chart.bar("mean of " + cases + " cases", COLUMNS.get(column), means[column]);
    }
    charts.write("hit-rate", chart);
  }

  private static double[] measure(Trace trace, int size) {
    return new double[] {
      HitRates.lru(trace, size),
      HitRates.of(Peer.CAFFEINE_INLINE, trace, size),
      HitRates.of(Peer.ESCAPEMENT, trace, size),
      HitRates.optimum(trace, size)
    };
  }

  private static List<String> cells(String name, String size, double[] rates) {
    List<String> cells = new ArrayList<>(List.of(name, size));
    for (double rate : rates) {
      cells.add(String.format(Locale.ROOT, "%.2f", rate));
    }
    cells.add(String.format(Locale.ROOT, "%+.2f", rates[2] - Math.max(rates[0], rates[1])));
    return cells;
  }

  private List<Integer> sizesFor(Trace trace) {
    return !sizes.isEmpty()
        ? sizes
        : USUAL_SIZES.getOrDefault(
            trace.name,
            Stream.of(50, 10, 4).map(part -> Math.max(1, trace.distinct / part)).toList());
  }
}
