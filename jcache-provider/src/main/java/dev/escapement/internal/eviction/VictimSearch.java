package dev.escapement.internal.eviction;

import dev.escapement.internal.concurrent.Padded;
import org.jspecify.annotations.Nullable;

/**
 * Walks round the table like the hand of a clock, and remembers the coldest entry that it has met:
 * the one whose chance of a hit, times what that saves, is lowest. One thread at a time uses it.
 */
final class VictimSearch extends Padded {
  /** How many entries a fresh search compares. */
  private static final int SAMPLE = 7;

  /** How many are compared, the coldest one included, when that is challenged again. */
  private static final int FURTHER_SAMPLE = 3;

  /** Where costs differ, a wrong choice loses more, and a search compares this many times more. */
  private static final int WIDER = 3;

  /** How many entries one search looks at, if most are too recently used to count. */
  private static final int LONGEST_SEARCH = 64;

  /** The idle time that halves the worth of an entry's heat. */
  private static final int HALF_WORTH = 2 * PackedUsage.TURNS_PER_FILL;

  /** How many entries without weight it is fair to pass for each one that is compared. */
  private static final int FAIR_WASTE = 16;

  /** By how many steps the searches have lately been longer than is fair. */
  long waste;

  /** The hash at which the walk goes on. */
  private int hand;

  private int coldestHash;
  private boolean hasColdest;
  private int reach = Integer.MAX_VALUE;

  VictimSearch(int hand) {
    this.hand = hand;
  }

  /** Returns the greatest age in the last search: about how far back pure recency would reach. */
  int reach() {
    return reach;
  }

  /** Forgets the coldest entry, which is about to leave. */
  void startAfresh() {
    hasColdest = false;
  }

  /** Returns a measure of how soon an entry will be used again. */
  static float chanceOfHit(int usage, int turn) {
    return (float) PackedUsage.heat(usage, turn) / (PackedUsage.age(usage, turn) + HALF_WORTH);
  }

  /** Returns the coldest of a few entries that weigh something and have at least the given age. */
  @Nullable PolicyEntry find(
      EntryView entries, CostModel costs, @Nullable PolicyEntry spared, int leastAge, int turn) {
    PolicyEntry earlier = hasColdest ? entries.withHash(coldestHash) : null;
    PolicyEntry coldest = null;
    float lowestWorth = Float.MAX_VALUE;
    int greatestAge = 0;
    int wanted = (earlier == null ? SAMPLE : FURTHER_SAMPLE) * (costs.differ() ? WIDER : 1);
    int seen = 0;
    long way = 0;
    PolicyEntry entry = earlier;
    while (entry != null || (wanted > 0 && seen < LONGEST_SEARCH && way < 1L << Integer.SIZE)) {
      if (entry == null) {
        entry = entries.firstInBucket(hand);
        int next = entries.nextBucket(hand);
        way += Integer.toUnsignedLong(next - hand);
        hand = next;
        continue;
      }
      seen++;
      int usage = entry.usage;
      int age = PackedUsage.age(usage, turn);
      if (entry.weight() == 0) {
        waste++;
      } else if (age >= leastAge && entry != spared) {
        waste = Math.max(0, waste - FAIR_WASTE);
        wanted--;
        greatestAge = Math.max(greatestAge, age);
        float worth = chanceOfHit(usage, turn) * costs.saving(entry);
        if (worth < lowestWorth) {
          coldest = entry;
          lowestWorth = worth;
        }
      }
      entry = entry == earlier ? null : entries.after(entry);
    }
    hasColdest = coldest != null;
    if (coldest != null) {
      coldestHash = coldest.hash;
      reach = greatestAge;
    } else if (leastAge == 0) {
      waste++;
    }
    return coldest;
  }
}
