package dev.escapement.benchmarks.ranges;

import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures the range caches. */
@Command(
    name = "ranges",
    description = "Hits and stores of the range caches, many series, and scrolling readers.")
public final class RangesCommand implements Runnable {
  private enum Part {
    CALLS,
    SERIES,
    FOOTPRINT,
    SCROLLING
  }

  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--parts", split = ",", description = "What to measure.")
  private List<Part> parts = List.of(Part.values());

  private record Case(Class<?> type, String method, Map<String, Integer> parameters) {}

  private record Comparison(String title, Case first, Case second) {}

  private static Case call(String method, int size) {
    return new Case(RangeBenchmark.class, method, Map.of("size", size));
  }

  private static Comparison series(String method, int segments) {
    return new Comparison(
        "10 and 10,000 series, segments in each: " + segments + ", " + method,
        new Case(SeriesBenchmark.class, method, Map.of("size", 10, "segments", segments)),
        new Case(SeriesBenchmark.class, method, Map.of("size", 10_000, "segments", segments)));
  }

  @Override
  public void run() {
    Progress progress = new Progress(parts.size());
    parts.stream()
        .map(part -> progress.step(part.name(), () -> measure(part)))
        .toList()
        .forEach(Table::print);
  }

  private Table measure(Part part) {
    return switch (part) {
      case CALLS ->
          compare(
              new Comparison(
                  "Window hit: 10 and 100,000 items",
                  call("windowHit", 10),
                  call("windowHit", 100_000)),
              new Comparison(
                  "1,000 items read through: window and Caffeine getAll",
                  call("windowRead", 1000),
                  call("caffeineRead", 1000)),
              new Comparison(
                  "Places hit: 1,000 and 100,000 segments",
                  call("placesHit", 1000),
                  call("placesHit", 100_000)),
              new Comparison(
                  "Places store: 1,000 and 100,000 segments",
                  call("placesStore", 1000),
                  call("placesStore", 100_000)));
      case SERIES -> compare(series("hit", 1), series("hit", 4), series("read", 1));
      case FOOTPRINT -> ManySeries.measure();
      case SCROLLING -> Scrolling.measure();
    };
  }

  private Table compare(Comparison... comparisons) {
    Table table =
        new Table(
            "Range caches (ns a call, and bytes allocated), threads: 1",
            "Comparison",
            "First",
            "Second",
            "Second / first");
    for (Comparison comparison : comparisons) {
      Score first = score(comparison.first());
      Score second = score(comparison.second());
      table.row(
          comparison.title(),
          cell(first),
          cell(second),
          Table.ratio(second.value(), first.value()));
    }
    return table;
  }

  private Score score(Case each) {
    return jmh.run(each.type(), each.method(), 1, each.parameters());
  }

  private static String cell(Score score) {
    return score.format() + ", " + Math.round(score.bytesPerOperation()) + " B";
  }
}
