package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.PackedUsage.TURNS_PER_FILL;

import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.concurrent.Padded;
import dev.escapement.internal.eviction.EvictionHistory.Exit;
import java.lang.invoke.MethodHandles;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A new entry waits in a window, which favours recency, and is evicted when it leaves that. A key
 * that comes back gets past the window by beating the coldest of a few others, which favours
 * frequency and resists scans and loops. {@link WindowTuner} sets the size of the window.
 *
 * <p>Each comparison weighs an entry's chance of a hit by what that saves, which the {@link
 * CostModel} knows. An entry that saves more than others can so stay without having to come back.
 *
 * <p>Time is counted in turns of {@linkplain PackedUsage#TURNS_PER_FILL added weight}, so the
 * policy acts alike at every size, and time stands still while nothing is added.
 *
 * <h2>The rules in full</h2>
 *
 * <p>Time is counted in <i>turns</i>: one passes whenever 1/64 of the bound has been added. Each
 * entry has the turn of its last use, and a <i>heat</i> that counts its uses and halves in eight
 * fills of the cache.
 *
 * <p>A new entry waits in a window, which favours recency, and is evicted when it leaves that. One
 * that was used again goes round once more, or several times if it is hot and the window is small.
 * A history of about three 4-byte records for each entry remembers evicted keys. One that comes
 * back is compared with the coldest of a few entries, and displaces it if it came back sooner than
 * that one has been idle and is hotter, or if it is twice as hot. An entry that has been idle three
 * times as long loses in any case. In a scan nothing comes back, and in a loop nothing comes back
 * soon enough, so the older entries survive both.
 *
 * <p>A key that comes back soon after its eviction is a regret. The window grows or shrinks,
 * between 0.1% and 99% of the bound, towards the side with more regret. That uses misses alone, and
 * adds nothing to a hit.
 *
 * <p>Each of these comparisons is weighted by what a hit saves: the entry's load time over its
 * weight. An entry that leaves the window stays if it saves enough more than the coldest one. The
 * time takes 7 spare bits of the entry and 4 bits beside each record of the history. It is read
 * from the cache's reference clock:
 *
 * <ul>
 *   <li>A loader, a refresh or a {@code PendingLoad} - The time of the load. The keys of a bulk
 *       load share it
 *   <li>The tier - Its share of the fetch
 *   <li>A put after a miss - The time since the miss, up to a minute. While such loads take next to
 *       no time, only one key in 64 is timed
 *   <li>Any other put, or a load whose value goes to the tier - What the key has cost before, or
 *       else the usual cost
 * </ul>
 *
 * <p>One load may be slow by chance. So the {@code CostModel} compares the two times of each key
 * that comes back, and believes differences only as far as they repeat. Until some have, and
 * wherever they are only pauses, noise or a cold start, all entries cost the same. A key's cost
 * rises about threefold at most with each load, and heat fades whatever the cost, so no entry is
 * pinned. Weights count once the usual load takes over 20 µs.
 */
final class AdaptivePolicy extends Padded implements EvictionPolicy {
  /*
   * The table alone says which entries there are. All that is kept here is a hint: a race can change
   * which entry is chosen, and nothing else. So `now`, the entries' usage and the history are read and
   * written without ordering.
   *
   * The window has one stripe until writers meet in it. Then each thread keeps to a stripe of its own,
   * which stays in its core's cache, and reports to the tuner a few times a turn. The rest of the cache,
   * its main part, needs no structure: a search walks on through the table from where the last one ended.
   */

  /** How many recently used entries one eviction may send round the window again. */
  private static final int SECOND_CHANCES = 8;

  /** A victim that is this many times as idle as its challenger loses, however hot it once was. */
  private static final int STALE = 3;

  /** Of two entries that are used alike, the newer wins if it saves 1/this more than the other. */
  private static final int BOLDNESS = 3;

  /** Less than this is not worth a look at the size of the table. */
  private static final int LEAST_WASTE = 256;

  private static final int REPORTS_PER_FILL = 8 * TURNS_PER_FILL;
  private static final int FEWEST_ENTRIES_A_STRIPE = 256;
  private static final int MOST_STRIPES =
      Math.min(64, 8 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  static {
    Fields.initialize(MethodHandles.lookup(), PackedUsage.class, EvictionHistory.class);
  }

  private final WeightBudget bound;
  private final boolean weighted;
  private final EntryView entries;

  /** Its monitor also guards the making of stripes and histories. */
  private final WindowTuner tuner = new WindowTuner();

  private final CostModel costs = new CostModel();

  private volatile WindowStripe[] stripes;
  private int now;

  /** How long an entry stays in the window, if none stays twice. */
  private int windowTurns;

  /** Exists from the first eviction, and is sized for {@link #historyEntries} held entries. */
  private volatile @Nullable EvictionHistory history;

  private long historyEntries;

  /** Exists while searches would otherwise spend their time on entries that weigh nothing. */
  private volatile @Nullable WeightedEntries weightedOnly;

  AdaptivePolicy(WeightBudget bound, boolean weighted, EntryView entries) {
    this.bound = bound;
    this.weighted = weighted;
    this.entries = entries;
    this.stripes = new WindowStripe[] {new WindowStripe(weighted, 0, WindowTuner.INITIAL)};
  }

  @Override
  public void onHit(PolicyEntry entry) {
    int turn = now;
    int usage = entry.usage;
    if (PackedUsage.countsHit(usage, turn)) {
      entry.usage = PackedUsage.afterHit(usage, turn);
    }
  }

  @Override
  public long recall(int hash) {
    EvictionHistory known = history;
    return known == null ? NO_PAST : known.take(hash);
  }

  @Override
  public void add(PolicyEntry entry) {
    entry.usage = PackedUsage.firstUse(0, now);
    noteWeighted(entry);
  }

  @Override
  public void onLoad(PolicyEntry entry, int cost) {
    int usage = entry.usage;
    entry.usage = CostModel.afterLoad(usage, cost, PackedUsage.cost(usage) / LoadCost.BAND);
  }

  @Override
  public int costOf(PolicyEntry entry) {
    return PackedUsage.cost(entry.usage);
  }

  @Override
  public int expectedCostOf(PolicyEntry entry) {
    return costs.expectedCost(entry.usage);
  }

  private void noteWeighted(PolicyEntry entry) {
    WeightedEntries few = weightedOnly;
    if (few != null && entry.weight() > 0) {
      few.change(null, entry);
      if (few.approximateSize() > entries.approximateSize() / 4) {
        weightedOnly = null;
      }
    }
  }

  /** Lists the weighted entries once the searches have wasted as much work as that takes. */
  private @Nullable PolicyEntry findColdest(
      WindowStripe stripe, @Nullable PolicyEntry spared, int leastAge) {
    VictimSearch search = stripe.search;
    if (search.waste > LEAST_WASTE && search.waste > entries.approximateSize()) {
      search.waste = 0;
      WeightedEntries listed = new WeightedEntries(entries);
      weightedOnly = listed;
      listed.fill();
    }
    WeightedEntries few = weightedOnly;
    return search.find(few == null ? entries : few, costs, spared, leastAge, now);
  }

  @Override
  public void admit(PolicyEntry entry, long past, long debt) {
    if (entry.weight() == 0) {
      return;
    }
    long lacking = Math.max(0, debt - bound.room());
    WindowStripe stripe = lockStripe();
    try {
      int cost = costOf(entry);
      if (cost != LoadCost.UNKNOWN) {
        int earlierBand =
            entries.isCrowded(entry.hash) ? LoadCost.UNKNOWN : EvictionHistory.band(past);
        stripe.loads.onLoad(cost, entry.weight(), earlierBand);
      }
      boolean skipsWindow = past != NO_PAST && readmit(stripe, entry, past, lacking);
      countAdded(stripe, entry.weight());
      if (!skipsWindow) {
        enterWindow(stripe, entry, lacking);
      }
    } finally {
      try {
        stripe.unlock();
      } catch (Error noRoomForTheCall) {
        stripe.held = false;
      }
    }
  }

  /** Gives a key that comes back its heat, and says whether it gets past the window. */
  private boolean readmit(WindowStripe stripe, PolicyEntry entry, long past, long lacking) {
    int record = (int) past;
    int turn = now;
    // Among many keys with one hash, the record may be of any. Such a key displaces only stale
    // entries.
    int absence = TURNS_PER_FILL;
    if (!entries.isCrowded(entry.hash)) {
      absence = EvictionHistory.absence(record, turn);
      int usage = PackedUsage.firstUse(EvictionHistory.heat(record, turn), turn);
      entry.usage = CostModel.afterLoad(usage, costOf(entry), EvictionHistory.band(past));
      // The margin covers the rounding of ages, so that a loop is never taken to be within reach.
      boolean withinReach = absence * 6 / 5 < stripe.search.reach();
      stripe.tally.onReturn(
          EvictionHistory.exit(record),
          entry.weight() * (double) costs.saving(entry),
          EvictionHistory.turnsAway(record, turn),
          withinReach);
    }
    if (lacking == 0 && (slack() == 0 || bound.room() >= slack())) {
      return true;
    }
    PolicyEntry coldest = findColdest(stripe, entry, leastMainAge());
    return coldest != null
        && beats(
            PackedUsage.heat(entry.usage, turn),
            absence,
            advantage(entry, coldest),
            coldest.usage,
            turn);
  }

  /**
   * In a loop, every key is away for longer than any held entry is idle, so the held ones stay. The
   * comparison of heat keeps a rare key from getting in by one lucky early return.
   */
  private static boolean beats(int heat, int absence, float advantage, int victim, int turn) {
    int idle = PackedUsage.age(victim, turn);
    int bar = PackedUsage.heat(victim, turn);
    return heat * advantage > (absence < idle ? bar : 2 * bar) || (absence + 1) * STALE < idle;
  }

  /** Returns how many times as much a hit on one entry saves as a hit on another, by weight. */
  private float advantage(PolicyEntry entry, PolicyEntry other) {
    return costs.saving(entry) / costs.saving(other);
  }

  /**
   * Returns the room that no entry gets without a comparison. Otherwise any entry could move into
   * the gap that a heavy one leaves, and the next heavy one would push out a better one.
   */
  private long slack() {
    return costs.differ() ? bound.maximum() / 32 : 0;
  }

  private void enterWindow(WindowStripe stripe, PolicyEntry entry, long lacking) {
    stripe.add(entry);
    // What the window sheds stays, unless it has to make room. Two for one lets it shrink.
    long kept = Math.max(entry.weight(), windowWeight(stripe) + lacking) + slack();
    for (int shed = 0; shed < 2 && stripe.weightWithoutOldest() >= kept; shed++) {
      stripe.remove();
    }
  }

  @Override
  public void replace(PolicyEntry old, PolicyEntry entry) {
    entry.usage = old.usage;
    noteWeighted(entry);
    if (entry.weight() > old.weight()) {
      WindowStripe stripe = lockStripe();
      try {
        countAdded(stripe, entry.weight() - old.weight());
      } finally {
        stripe.held = false;
      }
    }
  }

  /** A key that was in use keeps its heat, so that it is not a stranger when it is loaded again. */
  @Override
  public void remove(PolicyEntry entry, boolean evicted) {
    WeightedEntries few = weightedOnly;
    if (few != null && entry.weight() > 0) {
      few.change(entry, null);
    }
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
      PolicyEntry victim =
          stripe.weight() > windowWeight(stripe) ? takeFromWindow(stripe, spared) : null;
      if (victim == null) {
        victim = takeFromMain(stripe, spared, leastMainAge());
      }
      if (victim == null) {
        victim = takeFromWindow(stripe, spared);
      }
      return victim == null ? takeFromMain(stripe, spared, 0) : victim;
    } finally {
      try {
        stripe.unlock();
      } catch (Error noRoomForTheCall) {
        stripe.held = false;
      }
    }
  }

  private @Nullable PolicyEntry takeFromMain(
      WindowStripe stripe, @Nullable PolicyEntry spared, int leastAge) {
    PolicyEntry coldest = findColdest(stripe, spared, leastAge);
    stripe.search.startAfresh();
    return coldest == null ? null : drop(stripe, coldest, Exit.DISPLACED);
  }

  /** A younger entry may be in the window. The margin covers the rounding of both times. */
  private int leastMainAge() {
    return windowTurns + 2;
  }

  private long windowWeight(WindowStripe stripe) {
    return Math.max(1, (long) (stripe.share * (bound.maximum() - bound.room())));
  }

  private @Nullable PolicyEntry takeFromWindow(WindowStripe stripe, @Nullable PolicyEntry spared) {
    for (int chance = 0; chance <= SECOND_CHANCES && !stripe.isEmpty(); chance++) {
      PolicyEntry entry = entries.withHash(stripe.remove());
      if (entry == null || entry.weight() == 0) {
        continue;
      }
      if (entry != spared && (chance == SECOND_CHANCES || !goesRoundAgain(entry, now))) {
        PolicyEntry cheaper = findCheaper(stripe, entry, spared);
        return cheaper == null
            ? drop(stripe, entry, Exit.REFUSED)
            : drop(stripe, cheaper, Exit.DISPLACED);
      }
      stripe.add(entry);
    }
    return null;
  }

  /** Returns an entry to evict in place of one that leaves the window, if that is dear enough. */
  private @Nullable PolicyEntry findCheaper(
      WindowStripe stripe, PolicyEntry leaving, @Nullable PolicyEntry spared) {
    if (!costs.differ()) {
      return null;
    }
    PolicyEntry coldest = findColdest(stripe, spared, leastMainAge());
    if (coldest == null) {
      return null;
    }
    // Only what it saves beyond the other counts, so a scan of equals still displaces nothing.
    float gain = VictimSearch.chanceOfHit(leaving.usage, now) * (advantage(leaving, coldest) - 1);
    if (gain * BOLDNESS <= VictimSearch.chanceOfHit(coldest.usage, now)) {
      return null;
    }
    stripe.search.startAfresh();
    return coldest;
  }

  /**
   * An entry may be idle for half a stay in the window, and for that again with each further use.
   * Those count the less the larger the window is, since a large one shows that recency matters.
   * The whole grows with what the entry saves.
   */
  private boolean goesRoundAgain(PolicyEntry entry, int turn) {
    int usage = entry.usage;
    int turns = windowTurns;
    int further = Math.max(0, PackedUsage.heat(usage, turn) - PackedUsage.ONE_USE);
    int counted = PackedUsage.ONE_USE + further * (TURNS_PER_FILL - turns) / TURNS_PER_FILL;
    int allowed = (int) (turns * counted * costs.saving(entry)) / (2 * PackedUsage.ONE_USE);
    return PackedUsage.age(usage, turn) < allowed;
  }

  private PolicyEntry drop(WindowStripe stripe, PolicyEntry victim, Exit exit) {
    EvictionHistory known = history;
    (known == null ? createHistory() : known).record(victim, exit, now);
    stripe.tally.onEviction(exit, victim.weight());
    return victim;
  }

  private EvictionHistory createHistory() {
    synchronized (tuner) {
      EvictionHistory known = history;
      if (known == null) {
        // The number of weighted entries drifts, so their history starts with room to fall.
        historyEntries = weighted ? held() / 3 * 2 : held();
        known = new EvictionHistory(3 * Math.max(historyEntries, 8));
        history = known;
      }
      return known;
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
    synchronized (tuner) {
      int turn = tuner.report(stripe.tally, Math.max(1, bound.maximum()));
      costs.report(stripe.loads, Math.max(1, bound.maximum()));
      stripe.share = tuner.share() * stripe.tally.traffic();
      if (turn != now) {
        now = turn;
        windowTurns = (int) (tuner.share() * TURNS_PER_FILL);
        if (history != null && !historyFits(held())) {
          history = null;
        }
      }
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
    synchronized (tuner) {
      if (stripes == seen) {
        WindowStripe[] more = Arrays.copyOf(seen, 2 * seen.length);
        for (int index = seen.length; index < more.length; index++) {
          more[index] =
              new WindowStripe(weighted, Integer.reverse(index), tuner.share() / more.length);
        }
        stripes = more;
      }
    }
  }
}
