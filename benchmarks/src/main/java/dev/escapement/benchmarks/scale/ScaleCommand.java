package dev.escapement.benchmarks.scale;

import dev.escapement.benchmarks.scale.ScaleTrial.Step;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Fills caches of growing size in a small heap, and reopens the persistent ones. */
@Command(name = "scale", description = "Millions of entries beyond a small heap, and restarts.")
public final class ScaleCommand implements Callable<Integer> {
  @Option(names = "--entries", split = ",", description = "The sizes to try.")
  List<Long> entries = List.of(1_000_000L, 2_000_000L, 5_000_000L, 10_000_000L);

  @Option(names = "--value", description = "The bytes of each value.")
  int valueBytes = 32;

  @Option(names = "--heap", description = "The heap of each JVM.")
  String heap = "128m";

  @Option(names = "--off-heap", description = "Uses memory, in place of a persistent disk.")
  boolean offHeap;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (valueBytes < Long.BYTES || entries.stream().anyMatch(count -> count < 1)) {
      throw new BadInputException("--entries must be positive, and --value at least 8");
    }
    Map<String, List<String>> rows = new LinkedHashMap<>();
    for (long count : entries) {
      Path directory = Files.createTempDirectory("escapement-scale");
      try {
        for (Step step : offHeap ? List.of(Step.FILL_MEMORY) : Step.ON_DISK) {
          new ScaleTrial(step, count, valueBytes, directory)
              .fork(heap)
              .forEach(
                  (figure, value) ->
                      rows.computeIfAbsent(figure, name -> new ArrayList<>(List.of(name)))
                          .add(value));
        }
      } finally {
        try (Stream<Path> files = Files.walk(directory)) {
          files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
        }
      }
    }
    Table table =
        new Table(
            "%s, with a heap of %s, long keys and values of %d bytes"
                .formatted(offHeap ? "Off the heap" : "On a persistent disk", heap, valueBytes),
            Stream.concat(Stream.of("Entries"), entries.stream().map(String::valueOf)).toList());
    rows.values().forEach(table::row);
    table.print();
    return 0;
  }
}
