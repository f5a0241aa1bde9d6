package dev.escapement.benchmarks.replay;

import dev.escapement.HitRateCurve;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Compares the curve at the end of a trace with real runs of that trace at other sizes. */
@Command(name = "curves", description = "The hit-rate curve on trace files, beside real runs.")
public final class CurvesCommand implements Runnable {
  /** The curve has to interpolate at those that are no power of two. */
  private static final List<Double> FACTORS =
      List.of(0.125, 0.25, 0.3, 0.5, 0.8, 1.0, 1.25, 2.0, 3.5, 4.0, 8.0);

  @Parameters(arity = "1..*", description = "Files with one key a line, or folders of *.gz files.")
  private List<Path> paths = new ArrayList<>();

  @Option(names = "--bounds", split = ",", description = "The bounds of the observed caches.")
  private List<Integer> bounds = List.of(5000, 10_000, 20_000, 40_000);

  @Option(names = "--samples", description = "Runs with other hashes, and so other sampled keys.")
  private int samples = 3;

  @Override
  public void run() {
    bounds.forEach(bound -> BadInputException.requirePositive("--bounds", bound));
    BadInputException.requirePositive("--samples", samples);
    List<String> header = new ArrayList<>(List.of("Trace", "Bound"));
    FACTORS.forEach(factor -> header.add(factor + "x"));
    Table table = new Table("Curve less real hit rate, in points, in the worst sample", header);
    DoubleSummaryStatistics all = new DoubleSummaryStatistics();
    for (Trace trace : Trace.readAll(paths)) {
      Map<Long, Double> real = new HashMap<>();
      for (int bound : bounds) {
        List<HitRateCurve> curves = new ArrayList<>();
        for (int sample = 0; sample < samples; sample++) {
          curves.add(
              replay(
                  trace,
                  sample * 100_000_007,
                  bounded(bound).setHitRateCurveEnabled(true),
                  EscapementCache::hitRateCurve));
        }
        List<String> cells = new ArrayList<>(List.of(trace.name, Integer.toString(bound)));
        for (double factor : FACTORS) {
          long size = Math.max(1, (long) (bound * factor));
          double truth =
              real.computeIfAbsent(Math.min(size, trace.distinct), held -> realRate(trace, held));
          double worst = 0;
          for (HitRateCurve curve : curves) {
            double error =
                100
                    * (curve
                            .at(size)
                            .orElseThrow(() -> new BadInputException(trace.name + " is too short"))
                        - truth);
            all.accept(Math.abs(error));
            worst = Math.abs(error) > Math.abs(worst) ? error : worst;
          }
          cells.add(String.format(Locale.ROOT, "%+.1f", worst));
        }
        table.row(cells);
      }
    }
    table.print();
    System.out.printf(
        Locale.ROOT,
        "Error of %d estimates: %.2f points on average, %.2f at worst%n",
        all.getCount(),
        all.getAverage(),
        all.getMax());
  }

  private static EscapementConfiguration<Integer, Integer> bounded(long size) {
    return new EscapementConfiguration<Integer, Integer>().setMaximumSize(size);
  }

  private static double realRate(Trace trace, long size) {
    return replay(
        trace, 0, bounded(size).setStatisticsEnabled(true), cache -> cache.statistics().hitRate());
  }

  private static <T> T replay(
      Trace trace,
      int offset,
      EscapementConfiguration<Integer, Integer> options,
      Function<EscapementCache<Integer, Integer>, T> result) {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      manager.createCache(trace.name, options);
      EscapementCache<Integer, Integer> cache = manager.getOrCreateCache(trace.name);
      for (int number : trace.keys) {
        Integer key = number + offset;
        if (cache.get(key) == null) {
          cache.put(key, key);
        }
      }
      return result.apply(cache);
    }
  }
}
