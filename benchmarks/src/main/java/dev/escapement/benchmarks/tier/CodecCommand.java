package dev.escapement.benchmarks.tier;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Runs {@link CodecBenchmark}. */
@Command(name = "codec", description = "The tier's format beside Java serialization.")
public final class CodecCommand implements Callable<Integer> {
  @Mixin private Jmh jmh = new Jmh();

  @Override
  public Integer call() throws IOException, ClassNotFoundException {
    Table table =
        new Table(
            "An order of five lines, in thousands a second",
            "Operation",
            "Escapement",
            "Java serialization",
            "Ratio");
    for (String method : List.of("write", "read", "writeAndReadBack")) {
      Map<Boolean, Score> byJava =
          jmh.compare(
              CodecBenchmark.class, method, 1, List.of(false, true), java -> Map.of("java", java));
      Score ours = requireNonNull(byJava.get(false));
      Score theirs = requireNonNull(byJava.get(true));
      table.row(method, ours.format(), theirs.format(), ours.ratioTo(theirs));
    }
    int ours = CodecBenchmark.sizeOf(false);
    int theirs = CodecBenchmark.sizeOf(true);
    table.row("size in bytes", "" + ours, "" + theirs, Table.ratio(ours, theirs));
    table.print();
    return 0;
  }
}
