package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.Usage.TURNS_PER_FILL;

import dev.escapement.internal.eviction.History.Exit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The adaptive policy. A new entry waits in a window, which favours recency. When it leaves, it
 * enters the main queue only by beating the weakest entry there, which favours frequency and
 * resists scans and loops. {@link WindowTuner} sets the size of the window.
 *
 * <p>Time is counted in turns of {@linkplain Usage#TURNS_PER_FILL added weight}, so the policy acts
 * alike at every size, and time stands still while nothing is added.
 */
final class StampPolicy implements EvictionPolicy {
  /*
   * Hits read `now` and write an entry's stamp and usage, all without ordering. So a hit may be lost,
   * or leave a stamp beside the usage of another hit. Any two ints are valid there, and only ever
   * change which entry is chosen. Everything else belongs to the holder of the engine's lock.
   */

  /** How many entries of the main queue one search for a victim looks at. */
  private static final int SAMPLE = 6;

  /** How many recently used entries one eviction may send round the window again. */
  private static final int SECOND_CHANCES = 8;

  /** A victim that is this many times as idle as its challenger loses, however hot it once was. */
  private static final int STALE = 5;

  private final Chunks chunks = new Chunks();
  private final EntryQueue window = new EntryQueue(chunks);
  private final EntryQueue main = new EntryQueue(chunks);

  /** Evicting these would make no room, so they wait apart. */
  private final EntryQueue weightless = new EntryQueue(chunks);

  private long capacity;
  private final boolean weighted;
  private WindowTuner tuner;

  private int now;

  /** The weight added since the last turn, times the turns of a fill. */
  private long progress;

  /** Exists from the first eviction, and is sized for {@link #historyEntries} held entries. */
  private @Nullable History history;

  private int historyEntries;
  private @Nullable Tracked newest;

  /** The coldest entry that searches of the main queue have met, until it leaves. */
  private @Nullable Tracked weakest;

  /** The greatest age in the last search: about how far back pure recency would reach. */
  private int reach = Integer.MAX_VALUE;

  StampPolicy(long maximumWeight, boolean weighted, int firstTurn) {
    this.capacity = Math.max(1, Math.min(maximumWeight, Long.MAX_VALUE / 2));
    this.weighted = weighted;
    this.tuner = new WindowTuner(capacity);
    this.now = firstTurn;
  }

  @Override
  public void resize(long maximumWeight) {
    capacity = Math.max(1, Math.min(maximumWeight, Long.MAX_VALUE / 2));
    tuner = new WindowTuner(capacity);
    progress = 0;
  }

  /** Only an entry's first hit in a turn writes, which also makes a burst of hits count as one. */
  @Override
  public void onHit(Tracked entry) {
    int turn = now;
    int stamp = entry.stamp;
    if (stamp != turn) {
      entry.stamp = turn;
      entry.usage = Usage.afterHit(entry.usage, Usage.age(stamp, turn));
    }
  }

  @Override
  public void add(Tracked entry) {
    entry.usage = recall(entry);
    advance(entry.weight());
    entry.stamp = now;
    enter(entry);
  }

  private int recall(Tracked entry) {
    int record = history == null ? History.UNKNOWN : history.take(entry.hash);
    if (record == History.UNKNOWN) {
      return Usage.NEW_KEY;
    }
    int usage = History.usageOnReturn(record, now);
    // The margin covers the rounding of ages, so that a loop is never taken to be within reach.
    boolean withinReach = Usage.absence(usage) * 6 / 5 < reach;
    tuner.onReturn(
        History.exit(record), entry.weight(), History.turnsAway(record, now), withinReach);
    return usage;
  }

  private void advance(int addedWeight) {
    progress += Math.min(addedWeight, capacity) * TURNS_PER_FILL;
    if (progress >= capacity) {
      int turns = (int) (progress / capacity);
      progress %= capacity;
      now += turns;
      tuner.advance(turns);
    }
  }

  private void enter(Tracked entry) {
    newest = entry;
    (entry.weight() == 0 ? weightless : window).add(entry);
    // While the main queue has room, it takes what the window sheds. Two for one lets it catch up.
    for (int moved = 0; moved < 2 && window.weight() > tuner.windowWeight(); moved++) {
      Tracked first = window.firstExcept(entry);
      if (first == null || main.weight() + first.weight() > capacity - tuner.windowWeight()) {
        return;
      }
      promote(first);
    }
  }

  private void promote(Tracked entry) {
    window.remove(entry);
    main.add(entry);
  }

  @Override
  public void replace(Tracked old, Tracked entry) {
    entry.stamp = old.stamp;
    entry.usage = old.usage;
    advance(Math.max(0, entry.weight() - old.weight()));
    onHit(entry);
    if (old.weight() == 0 || entry.weight() == 0) {
      release(old);
      enter(entry);
      return;
    }
    chunks.queueOf(old).replace(old, entry);
    newest = entry;
    if (old == weakest) {
      weakest = null;
    }
  }

  /** A key that was in use keeps its heat, so that it is not a stranger when it is loaded again. */
  @Override
  public void remove(Tracked entry) {
    release(entry);
    if (history == null) {
      return;
    }
    if (!historyFits()) {
      history = null;
    } else if (entry.usage != Usage.NEW_KEY) {
      history.record(entry, Exit.REMOVED, now);
    }
  }

  private void release(Tracked entry) {
    chunks.queueOf(entry).remove(entry);
    if (entry == newest) {
      newest = null;
    }
    if (entry == weakest) {
      weakest = null;
    }
  }

  @Override
  public @Nullable Tracked evict() {
    Tracked candidate = window.weight() > tuner.windowWeight() ? nextFromWindow() : null;
    if (candidate != null && !Usage.hasReturned(candidate.usage)) {
      return drop(candidate, Exit.REFUSED);
    }
    Tracked victim = findWeakest();
    if (victim == null) {
      return evictWithoutMain();
    }
    if (candidate != null) {
      if (!beats(candidate, victim)) {
        return drop(candidate, Exit.REFUSED);
      }
      promote(candidate);
    }
    return drop(victim, Exit.DISPLACED);
  }

  private @Nullable Tracked evictWithoutMain() {
    Tracked victim = window.firstExcept(newest);
    if (victim == null) {
      victim = weightless.firstExcept(newest);
    }
    if (victim == null) {
      victim = newest;
    }
    return victim == null ? null : drop(victim, Exit.REFUSED);
  }

  /** An entry that was used in the second half of its stay goes round again. */
  private @Nullable Tracked nextFromWindow() {
    int recent = tuner.windowTurns() / 2;
    Tracked entry = window.firstExcept(newest);
    for (int chance = 0; chance < SECOND_CHANCES && entry != null; chance++) {
      if (age(entry) >= recent) {
        break;
      }
      window.moveToBack(entry);
      entry = window.firstExcept(newest);
    }
    return entry;
  }

  /** Moves the main queue round by a few entries, like the hand of a clock. */
  private @Nullable Tracked findWeakest() {
    Tracked coldest = weakest;
    int lowestHeat = coldest == null ? Integer.MAX_VALUE : heat(coldest);
    int greatestAge = coldest == null ? 0 : age(coldest);
    for (int left = Math.min(SAMPLE, main.size()); left > 0; left--) {
      Tracked entry = main.rotate();
      greatestAge = Math.max(greatestAge, age(entry));
      int heat = heat(entry);
      if (heat < lowestHeat && entry != newest) {
        coldest = entry;
        lowestHeat = heat;
      }
    }
    if (coldest != null) {
      reach = greatestAge;
    }
    weakest = coldest;
    return coldest;
  }

  /**
   * In a loop, every key is away for longer than any held entry is idle, so the held ones stay. The
   * comparison of heat keeps a rare key from getting in by one lucky early return.
   */
  private boolean beats(Tracked candidate, Tracked victim) {
    int absence = Usage.absence(candidate.usage);
    int idle = age(victim);
    return (absence < idle && heat(candidate) > heat(victim) + Usage.ONE_USE / 4)
        || (absence + age(candidate) + 1) * STALE < idle;
  }

  private int age(Tracked entry) {
    return Usage.age(entry.stamp, now);
  }

  private int heat(Tracked entry) {
    return Usage.heat(entry.usage, age(entry));
  }

  private Tracked drop(Tracked victim, Exit exit) {
    release(victim);
    if (history == null || !historyFits()) {
      // The number of weighted entries drifts, so their history starts with room to fall.
      historyEntries = weighted ? held() / 3 * 2 : held();
      history = new History(3L * Math.max(historyEntries, 8));
    }
    history.record(victim, exit, now);
    tuner.onEviction(exit, victim.weight());
    return victim;
  }

  /** A history cannot be resized, so it is kept while it has 1 to 4 records for each entry. */
  private boolean historyFits() {
    int held = held();
    return held >= historyEntries - historyEntries / 4 - 8 && held / 3 <= historyEntries + 8;
  }

  private int held() {
    return window.size() + main.size();
  }

  @Override
  public void audit(Consumer<Tracked> visitor) {
    window.audit(visitor);
    main.audit(visitor);
    weightless.audit(visitor);
    EntryQueue.check(newest == null || newest.isTracked(), "a removed entry is still referenced");
    EntryQueue.check(
        weakest == null
            || (weakest != newest && weakest.isTracked() && chunks.queueOf(weakest) == main),
        "the weakest entry is not one that the main queue may evict");
  }
}
