package dev.escapement.benchmarks.database;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;

import com.zaxxer.hikari.HikariDataSource;
import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jdbc.TrackedDataSource;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.LongStream;
import javax.sql.DataSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Weighs the same entries, loaded through the bare pool and through the tracked one. */
@Command(name = "dependency-bytes", description = "The heap that an entry's dependencies keep.")
public final class DependencyBytesCommand implements Runnable {
  private static final int ROWS_READ = 10;
  private static final List<Integer> SHARERS = List.of(1, 10, 100);

  @Option(names = "--entries", description = "How many entries the cache holds.")
  private int entries = 50_000;

  @Override
  public void run() {
    int reads = requirePositive("--entries", entries) * ROWS_READ;
    Table table =
        new Table("Bytes a dependency", "Entries that read a row", "Of the first 10", "Of 10 more");
    try (HikariDataSource pool = Prices.create("jdbc:h2:mem:bytes", 2 * reads)) {
      Progress progress = new Progress(2 + 2 * SHARERS.size());
      progress.step("Warm-up", () -> heapOf(pool, true, rows(ROWS_READ, 1)));
      long bare = progress.step("Bare", () -> heapOf(pool, false, rows(ROWS_READ, 1)));
      for (int sharers : SHARERS) {
        long ten = progress.step("10 rows", () -> heapOf(pool, true, rows(ROWS_READ, sharers)));
        long twenty =
            progress.step("20 rows", () -> heapOf(pool, true, rows(2 * ROWS_READ, sharers)));
        table.row(
            sharers == 1 ? "One" : "About " + sharers,
            Table.number((double) (ten - bare) / reads),
            Table.number((double) (twenty - ten) / reads));
      }
    }
    table.print();
  }

  /** Returns the rows that each key reads: its own, or ones that are drawn at random. */
  private IntFunction<LongStream> rows(int count, int sharers) {
    long bound = 1 + Math.max(count, (long) entries * count / sharers);
    return sharers == 1
        ? key -> LongStream.rangeClosed(1, count).map(row -> (long) key * count + row)
        : key -> new SplittableRandom(key).longs(1, bound).distinct().limit(count);
  }

  private long heapOf(DataSource pool, boolean tracked, IntFunction<LongStream> rowsOfKey) {
    long before = Heap.live();
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .preferReferences()
            .overrides(
                Map.of(
                    "escapement.defaults.maximum-size",
                    Integer.toString(2 * entries),
                    "escapement.defaults.expire-after-write",
                    "10m"))
            .build()) {
      EscapementCache<Integer, Long> cache = manager.getOrCreateCache("sums");
      Prices prices = new Prices(tracked ? TrackedDataSource.of(pool, manager) : pool);
      for (int key = 0; key < entries; key++) {
        cache.get(key, missing -> rowsOfKey.apply(missing).map(prices::byKey).sum());
      }
      long bytes = Heap.live() - before;
      int listed = cache.metadata(entries - 1).orElseThrow().dependencies().size();
      if (cache.size() != entries || (listed >= ROWS_READ) != tracked) {
        throw new IllegalStateException(
            cache.size() + " entries, with " + listed + " dependencies");
      }
      return bytes;
    }
  }
}
