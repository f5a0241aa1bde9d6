package dev.escapement.benchmarks.sizing;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link CurveCostBenchmark}. */
@Command(name = "curve-cost", description = "Speed with and without a hit-rate curve.")
public final class CurveCostCommand implements Runnable {
  /** The methods of the benchmark. */
  enum Operation {
    HIT,
    MISS
  }

  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--bounds", split = ",", description = "The sizes of the caches.")
  private List<Integer> bounds = List.of(5000, 50_000);

  @Option(names = "--threads", split = ",", description = "Numbers of threads.")
  private List<Integer> threads = List.of(1, 2);

  @Option(names = "--operations", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Operation> operations = List.of(Operation.values());

  @Override
  public void run() {
    bounds.forEach(bound -> BadInputException.requirePositive("--bounds", bound));
    Table table =
        new Table("Millions a second", "Operation", "Bound", "Threads", "Without", "With", "Ratio");
    for (Operation operation : operations) {
      for (int bound : bounds) {
        for (int count : threads) {
          Map<Boolean, Score> byCurve = measure(operation, bound, count);
          Score without = requireNonNull(byCurve.get(false));
          Score with = requireNonNull(byCurve.get(true));
          table.row(
              operation.name(),
              Integer.toString(bound),
              Integer.toString(count),
              without.format(),
              with.format(),
              with.ratioTo(without));
        }
      }
    }
    table.print();
  }

  private Map<Boolean, Score> measure(Operation operation, int bound, int count) {
    return jmh.compare(
        CurveCostBenchmark.class,
        operation == Operation.HIT ? "hit" : "missAndPut",
        count,
        List.of(false, true),
        curve -> Map.of("bound", bound, "curve", curve));
  }
}
