package dev.escapement.benchmarks.annotations;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.io.File;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link AnnotationBenchmark}. The script {@code run} names the jars of the containers. */
@Command(
    name = "annotations",
    description = "@CacheResult under Guice and Weld, beside the reference interceptors.")
public final class AnnotationsCommand implements Runnable {
  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--threads", description = "How many threads call the method.")
  private int threads = 2;

  @Override
  public void run() {
    Table table =
        new Table(
            "Hits, millions a second, threads: "
                + threads
                + ". The reference is on Guice 6, Weld 3 and Caffeine's JCache",
            "Container",
            "Cache",
            "Escapement",
            "Reference",
            "Ratio",
            "Only a map",
            "Its ratio");
    for (String container : List.of("Guice", "Weld", AnnotationBenchmark.IN_REQUEST)) {
      for (boolean expires : List.of(false, true)) {
        Map<Interceptors, Score> scores =
            jmh.compare(
                AnnotationBenchmark.class,
                "hit",
                threads,
                List.of(Interceptors.values()),
                each ->
                    Map.of(
                        "container",
                        container,
                        "expires",
                        expires,
                        "interceptors",
                        each,
                        Jmh.CLASS_PATH,
                        classPathOf(each)));
        Score ours = requireNonNull(scores.get(Interceptors.ESCAPEMENT));
        Score theirs = requireNonNull(scores.get(Interceptors.REFERENCE));
        Score floor = requireNonNull(scores.get(Interceptors.MAP));
        table.row(
            container,
            expires ? "10,000 entries for 10 minutes" : "Made on demand",
            ours.format(),
            theirs.format(),
            ours.ratioTo(theirs),
            floor.format(),
            floor.ratioTo(theirs));
      }
    }
    table.print();
  }

  private static String classPathOf(Interceptors interceptors) {
    String property =
        interceptors == Interceptors.REFERENCE ? "containers.javax" : "containers.jakarta";
    return requireNonNull(System.getProperty(property), "Start this through benchmarks/run")
        + File.pathSeparator
        + System.getProperty(Jmh.CLASS_PATH);
  }
}
