package dev.escapement.internal.eviction;

import dev.escapement.internal.concurrent.ShortLock;

/**
 * The part of the adaptive policy that a writer works on alone: the hashes of its latest entries,
 * in order, and its place in the search for victims. Its lock guards all of it.
 *
 * <p>It refers to no entry. So a removal need not come here, and a hash may have lost its entry.
 */
final class WindowStripe extends ShortLock {
  private static final int FEWEST = 8;

  /** What the tuner has yet to hear of. */
  final WindowTuner.Tally tally = new WindowTuner.Tally();

  final CostModel.Tally loads = new CostModel.Tally();
  final VictimSearch search;

  /** The share of the cache's weight that this stripe is to hold. */
  double share;

  /** In a weighted cache, each hash is followed by its weight. */
  private final boolean weighted;

  private int[] ring = new int[FEWEST];
  private int start;
  private int length;
  private long weight;

  WindowStripe(boolean weighted, int hand, double share) {
    this.weighted = weighted;
    this.search = new VictimSearch(hand);
    this.share = share;
  }

  long weight() {
    return weight;
  }

  /** There must be an entry. */
  long weightWithoutOldest() {
    return weight - (weighted ? ring[start + 1 == ring.length ? 0 : start + 1] : 1);
  }

  boolean isEmpty() {
    return length == 0;
  }

  void add(PolicyEntry entry) {
    if (length + 2 > ring.length || length + FEWEST < ring.length / 4) {
      resize();
    }
    int added = entry.weight();
    for (int part = 0; part < (weighted ? 2 : 1); part++) {
      int end = start + length++;
      ring[end < ring.length ? end : end - ring.length] = part == 0 ? entry.hash : added;
    }
    weight += added;
  }

  /** Removes the oldest hash, and returns it. There must be one. */
  int remove() {
    int hash = ring[start];
    weight = weightWithoutOldest();
    int width = weighted ? 2 : 1;
    start += start + width < ring.length ? width : width - ring.length;
    length -= width;
    return hash;
  }

  private void resize() {
    int[] resized = new int[length + length / 2 + FEWEST];
    int beforeWrap = Math.min(length, ring.length - start);
    System.arraycopy(ring, start, resized, 0, beforeWrap);
    System.arraycopy(ring, 0, resized, beforeWrap, length - beforeWrap);
    ring = resized;
    start = 0;
  }
}
