package dev.escapement.benchmarks.jcache;

import dev.escapement.benchmarks.support.BarChart;
import dev.escapement.benchmarks.support.Charts;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Times single calls while a cache is busy with its own upkeep. */
@Command(name = "latency", description = "The slowest calls during eviction and mass expiry.")
public final class LatencyCommand implements Runnable {
  private static final List<Peer> PEERS =
      List.of(Peer.ESCAPEMENT, Peer.CAFFEINE, Peer.CAFFEINE_JCACHE, Peer.EHCACHE);
  private static final int THREADS = 2;
  private static final int ENTRIES = 1_000_000;
  private static final Duration LIFETIME = Duration.ofSeconds(3);
  private static final Duration RUN = Duration.ofSeconds(5);

  @Mixin private Charts charts = new Charts();

  @Override
  public void run() {
    Table table =
        new Table(
            "Microseconds for a get, and a put if it misses",
            "Load",
            "Cache",
            "Median",
            "99%",
            "99.9%",
            "99.99%",
            "Slowest");
    BarChart chart = new BarChart("Microseconds at the 99.9th percentile (less is better)");
    Progress progress = new Progress(2 * PEERS.size());
    for (boolean expiring : new boolean[] {false, true}) {
      String load = expiring ? "mass expiry" : "eviction";
      for (Peer peer : PEERS) {
        Histogram nanos = progress.step(load + ": " + peer.title, () -> measure(peer, expiring));
        List<String> cells = new ArrayList<>(List.of(load, peer.title));
        for (double percentile : new double[] {50, 99, 99.9, 99.99, 100}) {
          cells.add(Table.number(nanos.getValueAtPercentile(percentile) / 1000.0));
        }
        table.row(cells);
        chart.bar(load, peer.title, nanos.getValueAtPercentile(99.9) / 1000.0);
      }
    }
    table.print();
    charts.write("latency", chart);
  }

  /** Either half of the calls evict, or all entries of the fill expire within the run. */
  private static Histogram measure(Peer peer, boolean expiring) {
    CacheSetup setup =
        expiring ? CacheSetup.bounded(2L * ENTRIES).lasting(LIFETIME) : CacheSetup.bounded(ENTRIES);
    int keys = expiring ? ENTRIES : 2 * ENTRIES;
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try (Subject cache = peer.open(setup)) {
      call(cache, keys, Duration.ofSeconds(1));
      System.gc();
      IntStream.range(0, ENTRIES).forEach(key -> cache.put(key, key));
      List<CompletableFuture<Histogram>> runs =
          Stream.generate(
                  () -> CompletableFuture.supplyAsync(() -> call(cache, keys, RUN), threads))
              .limit(THREADS)
              .toList();
      Histogram all = new Histogram(3);
      runs.forEach(run -> all.add(run.join()));
      return all;
    } finally {
      threads.shutdown();
    }
  }

  private static Histogram call(Subject cache, int keys, Duration time) {
    Histogram nanos = new Histogram(3);
    long end = System.nanoTime() + time.toNanos();
    for (long start = System.nanoTime(); start - end < 0; start = System.nanoTime()) {
      Integer key = ThreadLocalRandom.current().nextInt(keys);
      if (cache.get(key) == null) {
        cache.put(key, key);
      }
      nanos.recordValue(System.nanoTime() - start);
    }
    return nanos;
  }
}
