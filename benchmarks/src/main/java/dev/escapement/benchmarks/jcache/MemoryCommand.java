package dev.escapement.benchmarks.jcache;

import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.BarChart;
import dev.escapement.benchmarks.support.Charts;
import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures what a full cache holds beyond its keys and values. */
@Command(name = "memory", description = "Bytes an entry, in a cache that is full and has evicted.")
public final class MemoryCommand implements Runnable {
  private static final List<Peer> PEERS =
      List.of(Peer.MAP, Peer.ESCAPEMENT, Peer.CAFFEINE, Peer.CAFFEINE_JCACHE, Peer.EHCACHE);

  private static final int EMPTY_CACHES = 1000;

  @Mixin private Charts charts = new Charts();

  @Option(names = "--entries", split = ",", description = "The sizes of the caches.")
  private List<Integer> sizes = List.of(65_536, 100_000, 1_000_000, 10_000_000);

  @Override
  public void run() {
    sizes.forEach(size -> BadInputException.requirePositive("--entries", size));
    List<String> header = new ArrayList<>(List.of("Entries"));
    PEERS.forEach(peer -> header.add(peer.title));
    String title = "Bytes an entry, without key and value";
    Table table = new Table(title, header);
    BarChart chart = new BarChart(title + " (less is better)");
    Progress progress = new Progress(sizes.size() * PEERS.size());
    PEERS.forEach(peer -> measure(peer, 1000)); // Loading classes takes heap too.
    for (int size : sizes) {
      List<String> cells = new ArrayList<>(List.of(Table.number(size)));
      for (Peer peer : PEERS) {
        double bytes = progress.step(size + " in " + peer.title, () -> measure(peer, size));
        cells.add(Table.number(bytes));
        chart.bar(Table.number(size) + " entries", peer.title, bytes);
      }
      table.row(cells);
    }
    table.print();
    charts.write("memory", chart);
    Table empty =
        new Table("An empty cache with a bound and a lifetime", List.of("Cache", "Bytes"));
    empty.row(List.of(Peer.ESCAPEMENT.title, Table.number(measureEmpty())));
    empty.print();
  }

  /** The caches share a manager, and so a clock, as those of an application do. */
  private static double measureEmpty() {
    EscapementConfiguration<Object, Object> options =
        new EscapementConfiguration<>()
            .setMaximumSize(1_000_000)
            .setExpireAfterWrite(Duration.ofMinutes(10));
    try (CachingProvider provider = new EscapementCachingProvider()) {
      CacheManager manager = provider.getCacheManager();
      manager.createCache("first", options);
      long bytes =
          Heap.retainedBy(
              () ->
                  IntStream.range(0, EMPTY_CACHES)
                      .mapToObj(number -> manager.createCache("empty" + number, options))
                      .toList());
      return (double) bytes / EMPTY_CACHES;
    }
  }

  /** Puts three times what fits, so that a policy's history of evicted keys is counted. */
  private static double measure(Peer peer, int size) {
    Long[] keys =
        LongStream.range(0, peer == Peer.MAP ? size : 3L * size).boxed().toArray(Long[]::new);
    long before = Heap.live();
    try (Subject cache = peer.open(CacheSetup.bounded(size))) {
      for (Long key : keys) {
        cache.put(key, key);
      }
      cache.settle();
      return (double) (Heap.live() - before) / size;
    } finally {
      Reference.reachabilityFence(keys);
    }
  }
}
