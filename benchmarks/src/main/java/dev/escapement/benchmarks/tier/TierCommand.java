package dev.escapement.benchmarks.tier;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.support.BarChart;
import dev.escapement.benchmarks.support.Charts;
import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.benchmarks.tier.LocalHitBenchmark.Kind;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Measures the remote tier beside Hazelcast's Near Cache. */
@Command(
    name = "tier",
    description = "Local and remote hits, and invalidation, beside Hazelcast's Near Cache.")
public final class TierCommand implements Runnable {
  private static final Map<Kind, String> TITLES =
      Map.of(
          Kind.HYBRID,
          "HybridCache",
          Kind.JCACHE,
          "JCache",
          Kind.NEAR_CACHE,
          "Near Cache",
          Kind.CAFFEINE,
          "Caffeine");

  /** The first writes share the cores with the compiler, so the last ones have a row too. */
  private static final int SAMPLE = 4000;

  @Mixin private Jmh jmh = new Jmh();
  @Mixin private Charts charts = new Charts();

  @Override
  public void run() {
    Progress progress = new Progress(6);
    Map<Kind, Score> scores =
        progress.step(
            "Local hits",
            () ->
                jmh.compare(
                    LocalHitBenchmark.class,
                    "hit",
                    2,
                    List.of(Kind.values()),
                    kind -> Map.of("kind", kind)));
    String title = "Local hits, millions a second, threads: 2";
    Table hits = new Table(title, "Cache", "Speed", "To Near Cache", "To Caffeine");
    BarChart chart = new BarChart(title + " (more is better)");
    scores.forEach(
        (kind, score) -> {
          String name = requireNonNull(TITLES.get(kind));
          hits.row(
              name,
              score.format(),
              Table.ratio(score.value(), requireNonNull(scores.get(Kind.NEAR_CACHE)).value()),
              Table.ratio(score.value(), requireNonNull(scores.get(Kind.CAFFEINE)).value()));
          chart.bar("with a tier attached", name, score.value());
        });
    charts.write("tier", chart);

    Table lag =
        new Table(
            "From the start of a write until the other node reads it (ms)",
            "Cache",
            "Writes",
            "Median",
            "99th percentile");
    row(lag, progress, "HybridCache", RoundTrips::hybridLag);
    row(lag, progress, "Near Cache, default settings", () -> RoundTrips.nearCacheLag(true));
    row(lag, progress, "Near Cache, batching off", () -> RoundTrips.nearCacheLag(false));
    double[] remote = progress.step("Remote hits", RoundTrips::remoteHit);
    double[] log = progress.step("The log's rate", RoundTrips::logRate);

    hits.print();
    lag.print();
    new Table("Over the network", "Figure", "Value")
        .row("Remote hit (us)", Table.number(remote[0]))
        .row("IMap.get of the same bytes, and decoding (us)", Table.number(remote[1]))
        .row("Remote hit / bare get", Table.ratio(remote[0], remote[1]))
        .row("Invalidations a second through one log", Table.number(log[0]))
        .row("Losses at that rate", Table.number(log[1]))
        .print();
  }

  private static void row(Table table, Progress progress, String name, Supplier<double[]> run) {
    double[] millis = progress.step("Invalidation: " + name, run);
    row(table, name, millis, 0, Math.min(SAMPLE, millis.length));
    if (millis.length > SAMPLE) {
      row(table, name, millis, millis.length - SAMPLE, millis.length);
    }
  }

  private static void row(Table table, String name, double[] all, int from, int to) {
    double[] millis = Arrays.copyOfRange(all, from, to);
    table.row(
        name,
        (from + 1) + " to " + to,
        Table.number(RoundTrips.percentile(millis, 0.5)),
        Table.number(RoundTrips.percentile(millis, 0.99)));
  }
}
