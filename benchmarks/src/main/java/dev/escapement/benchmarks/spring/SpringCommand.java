package dev.escapement.benchmarks.spring;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures the starter beside Boot's own set-up of Caffeine. */
@Command(
    name = "spring",
    description = "Hits on @Cacheable methods, and start-up, beside Caffeine.")
public final class SpringCommand implements Runnable {
  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--methods", split = ",", arity = "0..1", description = "The methods to measure.")
  private List<String> methods = List.of("plain", "sync", "mutable", "expression", "pair");

  @Option(names = "--starts", description = "How often each application is started.")
  private int starts = 15;

  @Option(names = "--tenants", description = "Measures hits with tenants, and nothing else.")
  private boolean tenants;

  @Option(names = "--rows", description = "Measures hits that depend on rows, and nothing else.")
  private boolean rows;

  @Override
  public void run() {
    if (tenants) {
      besideCaffeine(TenantBenchmark.class, "plain", "Hits of 1,024 tenants");
      return;
    } else if (rows) {
      besideCaffeine(DependentHitBenchmark.class, "hit", "Hits that depend on 10 rows");
      return;
    }
    List<String> chosen = methods.stream().filter(method -> !method.isEmpty()).toList();
    Progress progress = new Progress(chosen.size() + (starts > 0 ? 1 : 0));
    Table hits =
        new Table(
            "Hits, millions a second, threads: 2",
            "Method",
            "Starter",
            "Caffeine",
            "Floor",
            "To Caffeine",
            "Floor to Caffeine",
            "Bytes a call",
            "With Caffeine");
    for (String method : chosen) {
      Map<BootSetup, Score> scores = progress.step(method, () -> measure(method));
      Score starter = requireNonNull(scores.get(BootSetup.STARTER));
      Score caffeine = requireNonNull(scores.get(BootSetup.CAFFEINE));
      Score floor = requireNonNull(scores.get(BootSetup.FLOOR));
      hits.row(
          method,
          starter.format(),
          caffeine.format(),
          floor.format(),
          starter.ratioTo(caffeine),
          floor.ratioTo(caffeine),
          Table.number(starter.bytesPerOperation()),
          Table.number(caffeine.bytesPerOperation()));
    }
    if (!chosen.isEmpty()) {
      hits.print();
    }
    if (starts > 0) {
      progress
          .step(
              "Start-up",
              () ->
                  StartUp.compare(
                      "From the start of the JVM to the first hit (ms)",
                      starts,
                      StartUp.of(BootSetup.STARTER),
                      StartUp.of(BootSetup.CAFFEINE)))
          .print();
    }
  }

  private void besideCaffeine(Class<?> type, String method, String title) {
    List<BootSetup> setups = List.of(BootSetup.STARTER, BootSetup.CAFFEINE);
    Map<BootSetup, Score> scores =
        new Progress(1)
            .step(
                title, () -> jmh.compare(type, method, 2, setups, setup -> Map.of("setup", setup)));
    Score starter = requireNonNull(scores.get(BootSetup.STARTER));
    Score caffeine = requireNonNull(scores.get(BootSetup.CAFFEINE));
    new Table(title + ", millions a second, threads: 2", "Starter", "Caffeine", "To Caffeine")
        .row(starter.format(), caffeine.format(), starter.ratioTo(caffeine))
        .print();
  }

  private Map<BootSetup, Score> measure(String method) {
    return jmh.compare(
        CachedMethodBenchmark.class,
        method,
        2,
        List.of(BootSetup.STARTER, BootSetup.CAFFEINE, BootSetup.FLOOR),
        setup -> Map.of("setup", setup));
  }
}
