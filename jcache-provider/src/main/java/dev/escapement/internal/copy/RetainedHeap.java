package dev.escapement.internal.copy;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.summingLong;

import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.Map;

/**
 * Estimates the heap that all entries of a cache retain together, with each object counted once.
 * One thread uses it.
 *
 * <p>It remembers only a sample of the objects, chosen by their identity hashes. An object's chance
 * is in proportion to its size, so each one that is smaller than the grain stands for a grain.
 */
public final class RetainedHeap {
  /** This many samples give an error of about 2%. */
  private static final int SAMPLES = 4096;

  /**
   * A few parts that many entries share, such as a catalog, are the application's. No eviction
   * would free them, so this many are left out.
   */
  private static final int FEW_PARTS = 16;

  private static final int MANY_ENTRIES = OwnerCounts.MOST / 2;

  private static final class Sample {
    final long bytes;

    /** The number of the first entry that led to it. Samples with one number count as one part. */
    final long firstEntry;

    int entries;

    Sample(long bytes, long firstEntry) {
      this.bytes = bytes;
      this.firstEntry = firstEntry;
    }
  }

  private final Footprint footprint = new Footprint();
  private final IdentityHashMap<Object, Sample> samples = new IdentityHashMap<>();
  private final long grain;
  private long entries;

  public RetainedHeap(long expectedBytes) {
    grain = expectedBytes / SAMPLES;
  }

  /** Takes in one entry. */
  public void add(Object key, Object value) {
    entries++;
    footprint.walk(key, value, this::sample);
  }

  private void sample(Object object, long bytes) {
    double draw = Integer.toUnsignedLong(System.identityHashCode(object) * 0x9E3779B9) * 0x1p-32;
    if (draw * grain < bytes) {
      samples.computeIfAbsent(object, first -> new Sample(Math.max(bytes, grain), entries))
          .entries++;
    }
  }

  /** Returns the bytes of the keys and values so far. */
  public long bytes() {
    Map<Long, Long> widelyShared =
        samples.values().stream()
            .filter(sample -> sample.entries >= MANY_ENTRIES)
            .collect(groupingBy(sample -> sample.firstEntry, summingLong(sample -> sample.bytes)));
    return samples.values().stream().mapToLong(sample -> sample.bytes).sum()
        - widelyShared.values().stream()
            .sorted(Comparator.reverseOrder())
            .limit(FEW_PARTS)
            .reduce(0L, Long::sum);
  }
}
