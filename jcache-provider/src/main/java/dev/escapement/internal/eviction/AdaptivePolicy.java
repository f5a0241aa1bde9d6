package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.PackedUsage.TURNS_PER_FILL;

import dev.escapement.internal.concurrent.ShortLock;
import dev.escapement.internal.eviction.EvictionHistory.Exit;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A new entry waits in a window, which favours recency. When it leaves, it stays in the cache only
 * by beating the coldest of a few others, which favours frequency and resists scans and loops.
 * {@link WindowTuner} sets the size of the window.
 *
 * <p>Time is counted in turns of {@linkplain PackedUsage#TURNS_PER_FILL added weight}, so the
 * policy acts alike at every size, and time stands still while nothing is added.
 */
final class AdaptivePolicy implements EvictionPolicy {
  /*
   * The table alone says which entries there are. All that is kept here is a hint: a race can change
   * which entry is chosen, and nothing else. So `now`, the entries' usage and the history are read and
   * written without ordering.
   *
   * The window has one stripe until writers meet in it. Then each thread keeps to a stripe of its own,
   * which stays in its core's cache, and reports to the tuner a few times a turn. The rest of the cache,
   * its main part, needs no structure: a search walks on through the table from where the last one ended.
   */

  /** How many entries of the main part one search compares. */
  private static final int SAMPLE = 6;

  /** How many entries one search looks at, if most are too recently used to count. */
  private static final int LONGEST_SEARCH = 64;

  /** How many recently used entries one eviction may send round the window again. */
  private static final int SECOND_CHANCES = 8;

  /** A victim that is this many times as idle as its challenger loses, however hot it once was. */
  private static final int STALE = 5;

  private static final int REPORTS_PER_FILL = 8 * TURNS_PER_FILL;
  private static final int FEWEST_ENTRIES_A_STRIPE = 256;
  private static final int MOST_STRIPES =
      Math.min(64, 8 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  private final WeightBudget bound;
  private final boolean weighted;
  private final EntryView entries;

  /** Guards the tuner, and the making of stripes and histories. */
  private final ShortLock tuning = new ShortLock();

  private final WindowTuner tuner = new WindowTuner();
  private volatile WindowStripe[] stripes;
  private int now;

  /** How long an entry stays in the window, if none stays twice. */
  private int windowTurns;

  /** Exists from the first eviction, and is sized for {@link #historyEntries} held entries. */
  private volatile @Nullable EvictionHistory history;

  private long historyEntries;

  AdaptivePolicy(WeightBudget bound, boolean weighted, EntryView entries) {
    this.bound = bound;
    this.weighted = weighted;
    this.entries = entries;
    this.stripes = new WindowStripe[] {new WindowStripe(weighted, 0, WindowTuner.INITIAL)};
  }

  /** Only an entry's first hit in a turn writes, which also makes a burst of hits count as one. */
  @Override
  public void onHit(PolicyEntry entry) {
    int turn = now;
    int usage = entry.usage;
    if (!PackedUsage.isOfTurn(usage, turn)) {
      entry.usage = PackedUsage.afterHit(usage, turn);
    }
  }

  @Override
  public void add(PolicyEntry entry) {
    EvictionHistory known = history;
    int record = known == null ? EvictionHistory.UNKNOWN : known.take(entry.hash);
    int turn = now;
    int usage = PackedUsage.ofNewKey(turn);
    if (record != EvictionHistory.UNKNOWN && entries.isCrowded(entry.hash)) {
      // The record may be of any key with this hash. Without heat, it displaces only stale entries.
      usage = PackedUsage.ofReturningKey(0, 0, TURNS_PER_FILL, turn);
      record = EvictionHistory.UNKNOWN;
    } else if (record != EvictionHistory.UNKNOWN) {
      usage = EvictionHistory.usageOnReturn(record, turn);
    }
    entry.usage = usage;
    int weight = entry.weight();
    if (weight == 0) {
      return;
    }
    WindowStripe stripe = lockStripe();
    try {
      if (record != EvictionHistory.UNKNOWN) {
        // The margin covers the rounding of ages, so that a loop is never taken to be within reach.
        boolean withinReach = PackedUsage.absence(usage) * 6 / 5 < stripe.reach;
        stripe.tally.onReturn(
            EvictionHistory.exit(record),
            weight,
            EvictionHistory.turnsAway(record, turn),
            withinReach);
      }
      countAdded(stripe, weight);
      stripe.add(entry);
      // What the window sheds stays, unless it has to make room. Two for one lets it shrink.
      long kept = windowWeight(stripe) + Math.max(0, weight - bound.room());
      for (int shed = 0;
          shed < 2 && stripe.weightWithoutOldest() >= Math.max(kept, weight);
          shed++) {
        stripe.remove();
      }
    } finally {
      stripe.unlock();
    }
  }

  @Override
  public void replace(PolicyEntry old, PolicyEntry entry) {
    entry.usage = old.usage;
    if (entry.weight() > old.weight()) {
      WindowStripe stripe = lockStripe();
      try {
        countAdded(stripe, entry.weight() - old.weight());
      } finally {
        stripe.unlock();
      }
    }
  }

  /** A key that was in use keeps its heat, so that it is not a stranger when it is loaded again. */
  @Override
  public void remove(PolicyEntry entry, boolean evicted) {
    EvictionHistory known = history;
    if (!evicted && known != null && PackedUsage.heat(entry.usage, now) > PackedUsage.ONE_USE) {
      known.record(entry, Exit.REMOVED, now);
    }
  }

  @Override
  public void forget() {
    history = null;
  }

  @Override
  public @Nullable PolicyEntry chooseVictim(@Nullable PolicyEntry spared) {
    WindowStripe stripe = lockStripe();
    try {
      PolicyEntry candidate =
          stripe.weight() > windowWeight(stripe) ? nextFromWindow(stripe, spared) : null;
      return candidate != null && !PackedUsage.hasReturned(candidate.usage)
          ? drop(stripe, candidate, Exit.REFUSED)
          : chooseAgainstMain(stripe, candidate, spared);
    } finally {
      stripe.unlock();
    }
  }

  private @Nullable PolicyEntry chooseAgainstMain(
      WindowStripe stripe, @Nullable PolicyEntry leaving, @Nullable PolicyEntry spared) {
    PolicyEntry coldest = findColdest(stripe, spared, leaving, windowTurns + 2);
    PolicyEntry candidate =
        leaving == null && coldest == null ? nextFromWindow(stripe, spared) : leaving;
    if (candidate != null && (coldest == null || !beats(candidate.usage, coldest.usage))) {
      return drop(stripe, candidate, Exit.REFUSED);
    }
    if (coldest == null) {
      coldest = findColdest(stripe, spared, null, 0);
    }
    stripe.hasColdest = false;
    return coldest == null ? null : drop(stripe, coldest, Exit.DISPLACED);
  }

  private long windowWeight(WindowStripe stripe) {
    return Math.max(1, (long) (stripe.share * (bound.maximum() - bound.room())));
  }

  /** An entry that was used in the second half of its stay goes round again. */
  private @Nullable PolicyEntry nextFromWindow(WindowStripe stripe, @Nullable PolicyEntry spared) {
    for (int chance = 0; chance <= SECOND_CHANCES && !stripe.isEmpty(); chance++) {
      PolicyEntry entry = entries.withHash(stripe.remove());
      if (entry == null || entry.weight() == 0) {
        continue;
      }
      if (entry != spared
          && (chance == SECOND_CHANCES || PackedUsage.age(entry.usage, now) >= windowTurns / 2)) {
        return entry;
      }
      stripe.add(entry);
    }
    return null;
  }

  /** Moves on through the table like the hand of a clock, past entries of less than a given age. */
  private @Nullable PolicyEntry findColdest(
      WindowStripe stripe,
      @Nullable PolicyEntry spared,
      @Nullable PolicyEntry candidate,
      int leastAge) {
    int turn = now;
    PolicyEntry coldest = null;
    float lowestWorth = Float.MAX_VALUE;
    int greatestAge = 0;
    int compared = 0;
    int seen = 0;
    int hand = stripe.hand;
    PolicyEntry earlier = stripe.hasColdest ? entries.withHash(stripe.coldest) : null;
    PolicyEntry entry = earlier;
    for (long way = 0;
        entry != null
            || (compared <= SAMPLE && seen < LONGEST_SEARCH && way < 1L << Integer.SIZE); ) {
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
      if (age >= leastAge && entry != spared && entry != candidate && entry.weight() > 0) {
        compared++;
        greatestAge = Math.max(greatestAge, age);
        float worth = (float) PackedUsage.heat(usage, turn) / (age + TURNS_PER_FILL);
        if (worth < lowestWorth) {
          coldest = entry;
          lowestWorth = worth;
        }
      }
      entry = entry == earlier ? null : entries.after(entry);
    }
    stripe.hand = hand;
    stripe.hasColdest = coldest != null;
    if (coldest != null) {
      stripe.coldest = coldest.hash;
      stripe.reach = greatestAge;
    }
    return coldest;
  }

  /**
   * In a loop, every key is away for longer than any held entry is idle, so the held ones stay. The
   * comparison of heat keeps a rare key from getting in by one lucky early return.
   */
  private boolean beats(int candidate, int victim) {
    int turn = now;
    int absence = PackedUsage.absence(candidate);
    int idle = PackedUsage.age(victim, turn);
    int heat = PackedUsage.heat(candidate, turn) - PackedUsage.ONE_USE / 4;
    int victimsHeat = PackedUsage.heat(victim, turn);
    return heat > (absence < idle ? victimsHeat : 2 * victimsHeat + PackedUsage.ONE_USE / 4)
        || (absence + PackedUsage.age(candidate, turn) + 1) * STALE < idle;
  }

  private PolicyEntry drop(WindowStripe stripe, PolicyEntry victim, Exit exit) {
    EvictionHistory known = history;
    (known == null ? createHistory() : known).record(victim, exit, now);
    stripe.tally.onEviction(exit, victim.weight());
    return victim;
  }

  private EvictionHistory createHistory() {
    tuning.lock();
    try {
      EvictionHistory known = history;
      if (known == null) {
        // The number of weighted entries drifts, so their history starts with room to fall.
        historyEntries = weighted ? held() / 3 * 2 : held();
        known = new EvictionHistory(3 * Math.max(historyEntries, 8));
        history = known;
      }
      return known;
    } finally {
      tuning.unlock();
    }
  }

  private long held() {
    return weighted ? entries.approximateSize() : bound.maximum();
  }

  private void countAdded(WindowStripe stripe, int weight) {
    stripe.tally.added += weight;
    if (stripe.tally.added > bound.maximum() / REPORTS_PER_FILL) {
      report(stripe);
    }
  }

  private void report(WindowStripe stripe) {
    tuning.lock();
    try {
      int turn = tuner.report(stripe.tally, Math.max(1, bound.maximum()));
      stripe.share = tuner.share() * stripe.tally.traffic();
      if (turn != now) {
        now = turn;
        windowTurns = (int) (tuner.share() * TURNS_PER_FILL);
        if (history != null && !historyFits(held())) {
          history = null;
        }
      }
    } finally {
      tuning.unlock();
    }
  }

  /** A history cannot be resized, so it is kept while it has 1 to 4 records for each entry. */
  private boolean historyFits(long held) {
    return held >= historyEntries - historyEntries / 4 - 8 && held / 3 <= historyEntries + 8;
  }

  private WindowStripe lockStripe() {
    WindowStripe[] all = stripes;
    int own = (int) Thread.currentThread().getId();
    WindowStripe stripe = all[own & (all.length - 1)];
    return stripe.tryLock() ? stripe : lockAnotherStripe(all, own);
  }

  private WindowStripe lockAnotherStripe(WindowStripe[] seen, int own) {
    if (seen.length < MOST_STRIPES
        && entries.approximateSize() / seen.length >= 2 * FEWEST_ENTRIES_A_STRIPE) {
      doubleStripes(seen);
    }
    WindowStripe[] all = stripes;
    for (int offset = 0; offset < all.length; offset++) {
      WindowStripe stripe = all[(own + offset) & (all.length - 1)];
      if (stripe.tryLock()) {
        return stripe;
      }
    }
    WindowStripe stripe = all[own & (all.length - 1)];
    stripe.lock();
    return stripe;
  }

  private void doubleStripes(WindowStripe[] seen) {
    tuning.lock();
    try {
      if (stripes == seen) {
        WindowStripe[] more = Arrays.copyOf(seen, 2 * seen.length);
        for (int index = seen.length; index < more.length; index++) {
          more[index] =
              new WindowStripe(weighted, Integer.reverse(index), tuner.share() / more.length);
        }
        stripes = more;
      }
    } finally {
      tuning.unlock();
    }
  }
}
