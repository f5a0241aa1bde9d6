package dev.escapement.benchmarks.jcache;

import dev.escapement.benchmarks.support.BarChart;
import dev.escapement.benchmarks.support.Charts;
import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link SpeedBenchmark} for each peer. */
@Command(
    name = "speed",
    description =
        "JCache providers under many threads, many keys and short lifetimes, and their copies.")
public final class SpeedCommand implements Runnable {
  private static final List<Peer> COLUMNS =
      List.of(
          Peer.MAP,
          Peer.ESCAPEMENT,
          Peer.EXACT,
          Peer.CAFFEINE,
          Peer.CAFFEINE_JCACHE,
          Peer.CACHE2K,
          Peer.EHCACHE);

  /** A peer's second configuration. Its column shows the faster of the two. */
  private static final Map<Peer, Peer> VARIANTS =
      Map.of(
          Peer.CAFFEINE, Peer.CAFFEINE_INLINE, Peer.CAFFEINE_JCACHE, Peer.CAFFEINE_JCACHE_INLINE);

  @Mixin private Jmh jmh = new Jmh();
  @Mixin private Charts charts = new Charts();

  @Option(names = "--threads", description = "A number of threads, in place of each load's own.")
  private @Nullable Integer threads;

  @Option(names = "--loads", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Load> loads = Stream.of(Load.values()).filter(load -> !load.isByValue()).toList();

  @Option(names = "--peers", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Peer> peers = List.of(Peer.values());

  @Override
  public void run() {
    Progress progress = new Progress(loads.size());
    List<String> header = new ArrayList<>(List.of("Load"));
    COLUMNS.forEach(peer -> header.add(peer.title));
    header.addAll(List.of("To the best peer", "Bytes a call"));
    String title = "Millions of calls a second";
    Table table = new Table(title, header);
    BarChart chart = new BarChart(title + " (more is better)").scaleEachGroup();
    for (Load load : loads) {
      table.row(
          row(load, measure(load, threads == null ? load.threads : threads, progress), chart));
    }
    table.print();
    charts.write("speed", chart);
  }

  private List<Peer> peersFor(Load load) {
    return peers.stream()
        .filter(
            peer ->
                switch (peer) {
                  case MAP -> !load.isByValue() && load.holdsEveryKey();
                  case EXACT -> load == Load.READ;
                  case BUILDER, HYBRID -> false;
                  case CACHE2K -> !load.isByValue() && load != Load.ACCESS;
                  case CAFFEINE, CAFFEINE_INLINE -> !load.isByValue();
                  case ESCAPEMENT, CAFFEINE_JCACHE, CAFFEINE_JCACHE_INLINE, EHCACHE -> true;
                })
        .toList();
  }

  private Map<Peer, Score> measure(Load load, int count, Progress progress) {
    Map<Peer, Score> scores =
        progress.step(
            load.title,
            () ->
                jmh.compare(
                    SpeedBenchmark.class,
                    load.method,
                    count,
                    load.turn(count),
                    peersFor(load),
                    peer -> Map.of("peer", peer, "load", load)));
    VARIANTS.forEach(
        (peer, variant) -> {
          Score other = scores.get(variant);
          if (other != null) {
            scores.merge(
                peer, other, BinaryOperator.maxBy(Comparator.comparingDouble(Score::value)));
          }
        });
    return scores;
  }

  private static List<String> row(Load load, Map<Peer, Score> scores, BarChart chart) {
    List<String> cells = new ArrayList<>(List.of(load.title));
    for (Peer peer : COLUMNS) {
      Score score = scores.get(peer);
      cells.add(score == null ? Table.NONE : score.format());
      if (score != null) {
        chart.bar(load.title, peer.title, score.value());
      }
    }
    Score own = scores.get(Peer.ESCAPEMENT);
    cells.add(
        Stream.of(Peer.CAFFEINE, Peer.CAFFEINE_JCACHE, Peer.CACHE2K, Peer.EHCACHE)
            .map(scores::get)
            .filter(Objects::nonNull)
            .max(Comparator.comparingDouble(Score::value))
            .map(best -> own == null ? Table.NONE : own.ratioTo(best))
            .orElse(Table.NONE));
    cells.add(
        own == null ? Table.NONE : String.format(Locale.ROOT, "%.2f", own.bytesPerOperation()));
    return cells;
  }
}
