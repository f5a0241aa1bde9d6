package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.Eviction;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A put looks at a few entries to find its victim, whatever the size and the past of the cache. */
class EvictionWorkTest {
  private static final int MOST_LOOKS = 256;

  @ParameterizedTest
  @ValueSource(ints = {2000, 40_000})
  void noPutDoesMuchWorkAfterEveryEntryWasRead(int size) {
    CountingCache cache = new CountingCache(size, false);
    for (int key = 0; key < size; key++) {
      cache.use(key, 1);
    }
    int most = 0;
    for (int round = 1; round <= 4; round++) {
      cache.entries.values().forEach(cache.policy::onHit);
      // Each key comes twice, so that both new and returning keys need room.
      for (int step = 0; step < size / 5; step++) {
        most = Math.max(most, cache.use(round * size + step % (size / 10), 1));
      }
    }
    assertThat(most).isBetween(1, MOST_LOOKS);
    assertThat(cache.entries).hasSize(size);
  }

  @ParameterizedTest
  @ValueSource(ints = {2000, 20_000})
  void entriesWithoutWeightDoNotLengthenTheSearch(int weightless) {
    CountingCache cache = new CountingCache(10, true);
    for (int key = 0; key < weightless; key++) {
      cache.use(key, 0);
    }
    long looks = 0;
    for (int step = 0; step < weightless; step++) {
      looks += cache.use(-1 - step % 40, 1);
    }
    assertThat(looks / weightless).isBetween(1L, 40L);
    assertThat(cache.entries).hasSize(weightless + 10);
  }

  private static final class Entry extends PolicyEntry {
    private final int weight;

    Entry(int hash, int weight) {
      super(hash);
      this.weight = weight;
    }

    @Override
    public int weight() {
      return weight;
    }
  }

  /** A table with one entry in each bucket. */
  private static final class CountingCache implements EntryView {
    final NavigableMap<Integer, Entry> entries = new TreeMap<>();
    final EvictionPolicy policy;
    private final WeightBudget bound;
    private int looks;

    CountingCache(int size, boolean weighted) {
      bound = new WeightBudget(size);
      policy = EvictionPolicy.create(Eviction.ADAPTIVE, bound, weighted, this);
    }

    /** Reads a key or adds it, and returns at how many entries the policy has looked. */
    int use(int key, int weight) {
      looks = 0;
      Entry entry = new Entry(key * 0x9E3779B9, weight);
      Entry present = entries.putIfAbsent(entry.hash, entry);
      if (present != null) {
        policy.onHit(present);
        return looks;
      }
      policy.add(entry);
      policy.admit(entry, policy.recall(entry.hash), weight);
      for (long debt = bound.take(weight); debt > 0; ) {
        PolicyEntry victim = policy.chooseVictim(entry);
        if (victim != null) {
          entries.remove(victim.hash);
          policy.remove(victim, true);
          debt--;
        }
      }
      return looks;
    }

    @Override
    public PolicyEntry withHash(int hash) {
      looks++;
      return entries.get(hash);
    }

    @Override
    public PolicyEntry firstInBucket(int hash) {
      looks++;
      return atOrAfter(hash);
    }

    @Override
    public PolicyEntry after(PolicyEntry entry) {
      return null;
    }

    @Override
    public int nextBucket(int hash) {
      return atOrAfter(hash).hash + 1;
    }

    private Entry atOrAfter(int hash) {
      Map.Entry<Integer, Entry> next = entries.ceilingEntry(hash);
      return (next == null ? entries.firstEntry() : next).getValue();
    }

    @Override
    public long approximateSize() {
      return entries.size();
    }
  }
}
