package dev.escapement.internal.eviction;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Admits an entry from a small window to the main queue if it is reused sooner than the victim. */
final class StampPolicy implements EvictionPolicy {
  private static final int MAX_COUNT = 3;
  private static final int NEVER = (1 << 30) - 1;
  private static final int MAX_STEPS = 32;

  private final Chunks chunks = new Chunks();
  private final EntryQueue window = new EntryQueue(chunks);
  private final EntryQueue main = new EntryQueue(chunks);
  private final EntryQueue weightless = new EntryQueue(chunks);
  private final long maximumWeight;
  private final long windowWeight;
  private @Nullable Tracked newest;
  private int serial;

  StampPolicy(long maximumWeight) {
    this.maximumWeight = maximumWeight;
    this.windowWeight = Math.max(1, maximumWeight / 10);
  }

  @Override
  public void onHit(Tracked entry) {
    int now = serial;
    int stamp = entry.stamp;
    if (stamp != now) {
      entry.stamp = now;
      entry.usage = (now - stamp) << 2 | Math.min(MAX_COUNT, (entry.usage & MAX_COUNT) + 1);
    }
  }

  @Override
  public void add(Tracked entry) {
    entry.stamp = serial++;
    entry.usage = NEVER << 2;
    enter(entry);
  }

  private void enter(Tracked entry) {
    (entry.weight() == 0 ? weightless : window).add(entry);
    newest = entry;
    Tracked first = window.firstExcept(entry);
    if (first != null
        && window.weight() > windowWeight
        && main.weight() + first.weight() <= maximumWeight - windowWeight) {
      window.remove(first);
      main.add(first);
    }
  }

  @Override
  public void replace(Tracked old, Tracked entry) {
    entry.stamp = old.stamp;
    entry.usage = old.usage;
    onHit(entry);
    if (old.weight() == 0 || entry.weight() == 0) {
      remove(old);
      enter(entry);
    } else {
      chunks.queueOf(old).replace(old, entry);
      newest = entry;
    }
  }

  @Override
  public void remove(Tracked entry) {
    chunks.queueOf(entry).remove(entry);
    if (entry == newest) {
      newest = null;
    }
  }

  @Override
  public @Nullable Tracked evict() {
    Tracked candidate = window.firstExcept(newest);
    Tracked victim = clockVictim();
    if (victim == null) {
      victim = candidate != null ? candidate : weightless.firstExcept(newest);
    } else if (candidate != null && window.weight() > windowWeight) {
      if (candidate.usage >>> 2 < serial - victim.stamp) {
        window.remove(candidate);
        main.add(candidate);
      } else {
        victim = candidate;
      }
    }
    if (victim == null) {
      victim = newest;
    }
    if (victim != null) {
      remove(victim);
    }
    return victim;
  }

  private @Nullable Tracked clockVictim() {
    Tracked entry = main.firstExcept(newest);
    for (int step = 0; step < MAX_STEPS && entry != null; step++) {
      int usage = entry.usage;
      if ((usage & MAX_COUNT) == 0) {
        break;
      }
      entry.usage = usage - 1;
      main.moveToBack(entry);
      entry = main.firstExcept(newest);
    }
    return entry;
  }

  @Override
  public void audit(Consumer<Tracked> visitor) {
    window.audit(visitor);
    main.audit(visitor);
    weightless.audit(visitor);
    EntryQueue.check(newest == null || newest.isTracked(), "a removed entry is still referenced");
  }
}
