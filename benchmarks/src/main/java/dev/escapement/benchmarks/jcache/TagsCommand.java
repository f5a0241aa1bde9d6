package dev.escapement.benchmarks.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import java.util.Arrays;
import picocli.CommandLine.Command;

/** Measures the removal of tags. */
@Command(name = "tags", description = "The cost of removeTag, and the heap after many tags.")
public final class TagsCommand implements Runnable {
  private static final int MANY = 1_000_000;
  private static final int ROUNDS = 21;
  private static final int DISTINCT_TAGS = 10_000_000;
  private static final EntryOptions FEW_TAGGED = EntryOptions.defaults().withTags("few");
  private static final EntryOptions MANY_TAGGED = EntryOptions.defaults().withTags("many");

  @Override
  public void run() {
    Progress progress = new Progress(3);
    double few = progress.step("A tag of 10", () -> removalMicros("few"));
    double many = progress.step("A tag of 1,000,000", () -> removalMicros("many"));
    double growth = progress.step("10 million tags", TagsCommand::heapGrowth);
    new Table("Tags", "Figure", "Value")
        .row("removeTag, 10 entries (us, median)", Table.number(few))
        .row("removeTag, 1,000,000 entries (us, median)", Table.number(many))
        .row("Larger / smaller", Table.ratio(many, few))
        .row("Heap growth after 10 million tags, bound 10,000 (MB)", Table.number(growth / 1e6))
        .print();
  }

  /** Both tags are removed from the same contents, so the processor's caches are equally cold. */
  private static double removalMicros(String tag) {
    double[] micros = new double[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
      try (Subject subject = Peer.ESCAPEMENT.open(CacheSetup.bounded(2L * MANY))) {
        EscapementCache<Object, Object> cache = extended(subject);
        for (int key = 0; key < 5000; key++) {
          cache.put(key, key, FEW_TAGGED);
          cache.removeTag("few");
        }
        for (int key = 0; key < MANY + 10; key++) {
          cache.put(key, key, key < 10 ? FEW_TAGGED : MANY_TAGGED);
        }
        long start = System.nanoTime();
        cache.removeTag(tag);
        micros[round] = (System.nanoTime() - start) / 1e3;
        if (cache.containsKey(tag.equals("few") ? 0 : MANY)) {
          throw new IllegalStateException("removeTag left an entry");
        }
      }
    }
    Arrays.sort(micros);
    return micros[ROUNDS / 2];
  }

  private static double heapGrowth() {
    try (Subject subject = Peer.ESCAPEMENT.open(CacheSetup.bounded(10_000))) {
      EscapementCache<Object, Object> cache = extended(subject);
      long before = Heap.live();
      for (int key = 0; key < DISTINCT_TAGS; key++) {
        cache.put(key, key, EntryOptions.defaults().withTags("tag:" + key));
        cache.removeTag("tag:" + (key - 5000));
      }
      for (int key = DISTINCT_TAGS - 5000; key < DISTINCT_TAGS; key++) {
        cache.removeTag("tag:" + key);
      }
      return (double) (Heap.live() - before);
    }
  }

  @SuppressWarnings("unchecked") // unwrap knows only the raw class.
  private static EscapementCache<Object, Object> extended(Subject subject) {
    return ((JCacheSubject) subject).cache().unwrap(EscapementCache.class);
  }
}
