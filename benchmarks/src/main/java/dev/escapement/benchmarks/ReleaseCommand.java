package dev.escapement.benchmarks;

import dev.escapement.benchmarks.jcache.Load;
import dev.escapement.benchmarks.jcache.Peer;
import dev.escapement.benchmarks.jcache.SpeedBenchmark;
import dev.escapement.benchmarks.spring.BootSetup;
import dev.escapement.benchmarks.spring.CachedMethodBenchmark;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/**
 * Shows whether hits have become slower. The builder is held against the earlier release's JCache.
 */
@Command(name = "release", description = "Hits in turns with those of an earlier release.")
@SuppressWarnings("NullAway.Init") // Picocli sets the parameter.
final class ReleaseCommand implements Runnable {
  private static final Pattern MODULE =
      Pattern.compile(".*/((jcache-provider|spring-boot-starter)/target/classes)");

  @Mixin private Jmh jmh = new Jmh();

  @Parameters(description = "A checkout of that release, after mvn compile.")
  private Path checkout;

  @Override
  public void run() {
    String earlier =
        Stream.of(System.getProperty(Jmh.CLASS_PATH).split(File.pathSeparator, -1))
            .map(this::inCheckout)
            .collect(Collectors.joining(File.pathSeparator));
    Table table =
        new Table("Hits, millions a second, threads: 2", "Call", "Now", "Earlier", "Ratio");
    for (Load load : List.of(Load.READ, Load.ACCESS)) {
      List<Map<String, ?>> ways =
          List.of(
              Map.of("peer", Peer.ESCAPEMENT, "load", load),
              Map.of("peer", Peer.BUILDER, "load", load),
              Map.of("peer", Peer.ESCAPEMENT, "load", load, Jmh.CLASS_PATH, earlier));
      compare(table, SpeedBenchmark.class, "read", ways, "JCache, " + load, "Builder, " + load);
    }
    compare(
        table,
        CachedMethodBenchmark.class,
        "plain",
        List.of(
            Map.of("setup", BootSetup.STARTER),
            Map.of("setup", BootSetup.STARTER, Jmh.CLASS_PATH, earlier)),
        "Spring");
    table.print();
  }

  private String inCheckout(String entry) {
    Matcher module = MODULE.matcher(entry);
    if (!module.matches()) {
      return entry;
    }
    Path classes = checkout.resolve(module.group(1));
    if (!Files.isDirectory(classes)) {
      throw new BadInputException(classes + " is missing; run mvn compile there");
    }
    return classes.toString();
  }

  /** The last of the ways is the earlier release's. */
  private void compare(
      Table table, Class<?> type, String method, List<Map<String, ?>> ways, String... titles) {
    List<Score> scores = List.copyOf(jmh.compare(type, method, 2, ways, way -> way).values());
    Score before = scores.get(titles.length);
    for (int index = 0; index < titles.length; index++) {
      table.row(
          titles[index],
          scores.get(index).format(),
          before.format(),
          scores.get(index).ratioTo(before));
    }
  }
}
