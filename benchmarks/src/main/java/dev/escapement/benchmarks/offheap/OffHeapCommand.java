package dev.escapement.benchmarks.offheap;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static dev.escapement.benchmarks.support.Table.number;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.benchmarks.offheap.Contender.Setup;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.springframework.util.FileSystemUtils;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Compares caches whose entries are off the heap or on disk, and are asked for evenly. */
@Command(
    name = "off-heap",
    description = "Off the heap and on disk, beside Ehcache and Chronicle Map.")
public final class OffHeapCommand implements Runnable {
  private static final int AMPLE_BYTES = 400;
  private static final List<String> SPEEDS =
      List.of(
          "new entries, 1 thread",
          "gets, " + OffHeapTrial.THREADS + " threads",
          "overwrites, " + OffHeapTrial.THREADS + " threads");

  @Option(names = "--entries", description = "How many keys there are.")
  private int entries = 2_000_000;

  /** With even keys a heap saves nothing, and Ehcache is several times faster without one. */
  @Option(names = "--heap", description = "How many entries may stay on the heap.")
  private int heap = 0;

  @Option(names = "--places", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Place> places = List.of(Place.OFF_HEAP, Place.DISK);

  @Option(names = "--values", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Payload> payloads = List.of(Payload.values());

  @Option(names = "--peers", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Contender> contenders = List.of(Contender.values());

  @Option(names = "--seconds", description = "How long gets and overwrites are each measured.")
  private int seconds = 3;

  @Option(names = "--overhead", description = "Measures bytes an entry, in place of speeds.")
  private boolean overhead;

  @Option(names = "--directory", description = "Where the files are made, and deleted again.")
  private Path parent = Path.of(System.getProperty("java.io.tmpdir"));

  @Override
  public void run() {
    requirePositive("--seconds", seconds);
    if (entries < 100_000 || heap < 0 || !Files.isDirectory(parent)) {
      throw new BadInputException(
          "--entries must be 100000 or more, --heap 0 or more, and --directory a folder");
    }
    (overhead ? overheads() : speeds()).print();
  }

  private Table table(String title, String... more) {
    return new Table(
        title,
        Stream.of(
                Stream.of(number(entries) + " keys"),
                contenders.stream().map(each -> each.title),
                Stream.of(more))
            .flatMap(each -> each)
            .toList());
  }

  private Table speeds() {
    Table table =
        table("Millions a second, with " + heap + " entries on the heap", "Ours to Ehcache");
    Progress progress = new Progress(places.size() * payloads.size() * contenders.size());
    for (Place place : places) {
      for (Payload payload : payloads) {
        String name = place.title + ", " + payload.title + ": ";
        Map<Contender, double[]> figures = measure(progress, place, payload, AMPLE_BYTES, seconds);
        for (int index = 0; index < SPEEDS.size(); index++) {
          double[] ours = figures.get(Contender.ESCAPEMENT);
          double[] theirs = figures.get(Contender.EHCACHE);
          List<String> row = row(name + SPEEDS.get(index), figures, index, 1);
          row.add(
              ours == null || theirs == null
                  ? Table.NONE
                  : Table.ratio(ours[index], theirs[index]));
          table.row(row);
        }
        List<String> row = row(name + "% present after those", figures, SPEEDS.size(), 100);
        row.add(Table.NONE);
        table.row(row);
      }
    }
    return table;
  }

  private Table overheads() {
    Table table = table("Bytes an entry in a full cache, beyond a key of 16 and a value of 100");
    Progress progress = new Progress(places.size() * contenders.size());
    for (Place place : places) {
      Map<Contender, double[]> figures =
          measure(progress, place, Payload.BYTES, OffHeapTrial.KEY_LENGTH + Payload.LENGTH, 0);
      table.row(row(place.title, figures, 0, 1));
      table.row(row(place.title + ": entries held", figures, 1, 1));
    }
    return table;
  }

  private List<String> row(String name, Map<Contender, double[]> figures, int index, int factor) {
    List<String> row = new ArrayList<>(List.of(name));
    contenders.stream().map(figures::get).forEach(each -> row.add(number(factor * each[index])));
    return row;
  }

  private Map<Contender, double[]> measure(
      Progress progress, Place place, Payload payload, long roomForEach, int duration) {
    Map<Contender, double[]> figures = new EnumMap<>(Contender.class);
    for (Contender contender : contenders) {
      String name = place.title + ", " + payload.title + ", " + contender.title;
      figures.put(
          contender,
          progress.step(
              name, () -> fork(contender, place, payload, roomForEach * entries, duration)));
    }
    return figures;
  }

  private double[] fork(
      Contender contender, Place place, Payload payload, long room, int duration) {
    try {
      Path directory = Files.createTempDirectory(parent, "off-heap");
      try {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of("-Xms2g", "-Xmx2g", "-XX:+AlwaysPreTouch"));
        command.addAll(contender.jvmOptions());
        command.addAll(
            List.of("-cp", System.getProperty("java.class.path"), OffHeapTrial.class.getName()));
        command.addAll(
            OffHeapTrial.arguments(
                contender, new Setup(place, payload, entries, heap, room, directory), duration));
        Process trial =
            new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
        String printed = new String(trial.getInputStream().readAllBytes(), UTF_8);
        if (trial.onExit().join().exitValue() != 0) {
          throw new IllegalStateException("The trial of " + contender.title + " failed");
        }
        return Stream.of(printed.strip().split(" ")).mapToDouble(Double::parseDouble).toArray();
      } finally {
        FileSystemUtils.deleteRecursively(directory);
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
