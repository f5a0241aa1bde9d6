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

/** Measures the starter beside Boot's own set-up of Caffeine. */
@Command(
    name = "spring",
    description = "Hits of tenants, and hits that depend on rows, beside Caffeine.")
public final class SpringCommand implements Runnable {
  @Mixin private Jmh jmh = new Jmh();

  @Override
  public void run() {
    besideCaffeine(TenantBenchmark.class, "plain", "Hits of 1,024 tenants");
    besideCaffeine(DependentHitBenchmark.class, "hit", "Hits that depend on 10 rows");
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
}
