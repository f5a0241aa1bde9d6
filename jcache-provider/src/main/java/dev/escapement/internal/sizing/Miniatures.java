package dev.escapement.internal.sizing;

import dev.escapement.Eviction;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.TrafficObserver.EntryFacts;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The miniatures of one cache, each √2 times as large as the one before. They keep their sizes when
 * the cache's bound changes, and the row then gains at one end what it loses at the other. One
 * thread at a time uses it.
 */
final class Miniatures {
  static final int REACH = 8;

  /** It takes 14 to cover a bound between two sizes. One more lets the bound sway at no cost. */
  private static final int MOST = 15;

  /** What a sample says that all keys weigh may be too low by about this part. */
  private static final int MARGIN = 20;

  private final Eviction eviction;
  private final boolean weighted;
  private final Expiry expiry;
  private final RemovedTags removedTags = new RemovedTags();
  private final List<Miniature> row = new ArrayList<>();

  /** The size at step 0, and the step of the first in the row. */
  private long base;

  private int firstStep;
  private long bytes;

  /** How many times a miniature has been consulted, as a measure of the time that this takes. */
  long visits;

  Miniatures(Eviction eviction, boolean weighted, Expiry expiry) {
    this.eviction = eviction;
    this.weighted = weighted;
    this.expiry = expiry;
  }

  List<Miniature> row() {
    return row;
  }

  /** Makes the row cover a bound. */
  void follow(long bound, long now) {
    long smallest = Math.max(1, bound / REACH);
    long largest = bound > Long.MAX_VALUE / REACH ? Long.MAX_VALUE : Math.max(1, bound * REACH);
    if (row.isEmpty() || largest < row.get(0).size || smallest > last().size) {
      row.clear();
      base = Math.max(1, bound);
      firstStep = 0;
      row.add(create(0, null, now));
    }
    while (row.get(0).size > smallest) {
      row.add(0, create(--firstStep, row.get(0), now));
      if (row.size() > MOST && row.get(row.size() - 2).size >= largest) {
        row.remove(row.size() - 1);
      }
    }
    while (last().size < largest) {
      row.add(create(firstStep + row.size(), last(), now));
      if (row.size() > MOST && row.get(1).size <= smallest) {
        row.remove(0);
        firstStep++;
      }
    }
  }

  private Miniature last() {
    return row.get(row.size() - 1);
  }

  private Miniature create(int step, @Nullable Miniature neighbour, long now) {
    long size = Math.max(1, (long) (base * Math.pow(2, step / 2.0)));
    Miniature created = new Miniature(size, eviction, weighted, removedTags);
    if (neighbour != null) {
      created.seedFrom(neighbour, now);
    }
    return created;
  }

  /** Sets the memory that all may take. */
  void fitInto(long all, long now) {
    bytes = all / Math.max(1, row.size());
    for (Miniature each : row) {
      each.fitInto(bytes, now);
    }
  }

  void widen() {
    row.forEach(each -> each.widenInto(bytes));
  }

  /** Returns the rank from which no miniature wants a key. */
  long threshold() {
    long highest = 0;
    for (Miniature each : row) {
      highest = Math.max(highest, each.threshold());
    }
    return highest;
  }

  /**
   * Replays a read. Where the real cache had the entry and a miniature has not, that loads it now.
   *
   * @param real null if the real cache missed, and what it loads is yet to come
   */
  void read(int hash, @Nullable EntryFacts real, long now) {
    long rank = Miniature.rank(hash);
    for (Miniature each : row) {
      if (rank < each.threshold()) {
        visits++;
        SimulatedEntry entry = each.find(hash, now);
        each.tally.add(each.scale(), entry != null, real != null);
        if (entry != null) {
          each.use(entry, now, expiry.access());
        } else if (real != null) {
          add(each, hash, real, now);
        }
      }
    }
  }

  /**
   * Replays a write.
   *
   * @param afterMiss whether it follows a miss, so that a cache that had a hit would not see it
   */
  void write(int hash, EntryFacts facts, boolean afterMiss, long now) {
    long rank = Miniature.rank(hash);
    for (Miniature each : row) {
      if (rank < each.threshold()) {
        visits++;
        SimulatedEntry old = each.find(hash, now);
        if (old == null) {
          add(each, hash, facts, now);
        } else if (!afterMiss) {
          visits++;
          each.replace(old, shadow(hash, facts, old, now), facts.cost(), now);
          each.fitInto(bytes, now);
        }
      }
    }
  }

  private void add(Miniature to, int hash, EntryFacts facts, long now) {
    visits += 3;
    to.add(shadow(hash, facts, null, now), facts.cost(), now);
    to.fitInto(bytes, now);
  }

  private SimulatedEntry shadow(
      int hash, EntryFacts facts, @Nullable SimulatedEntry old, long now) {
    boolean own = facts.ownLifetime();
    long deadline =
        old != null && !own && expiry.custom() == null && expiry.update() == Expiry.KEEP
            ? old.deadline()
            : Expiry.after(now, facts.lifetime());
    int[] tags = removedTags.stamp(facts.tags());
    return deadline == QuantizedClock.NEVER
        ? new SimulatedEntry(hash, facts.weight(), tags)
        : new SimulatedEntry.Expiring(
            hash,
            facts.weight(),
            tags,
            deadline,
            own ? deadline : Expiry.after(now, expiry.limit()));
  }

  void remove(int hash, long now) {
    for (Miniature each : row) {
      visits++;
      SimulatedEntry entry = each.find(hash, now);
      if (entry != null) {
        each.remove(entry, false);
      }
    }
  }

  void removeTag(int tagHash, long now) {
    visits += row.size();
    if (removedTags.add(tagHash)) {
      row.forEach(each -> each.removeDead(now));
      removedTags.forget();
    }
  }

  void clear() {
    row.forEach(Miniature::clear);
  }

  /** Returns the most reads that any miniature has in a span. */
  double reads(MissCounts.Span span) {
    return row.stream().mapToDouble(each -> each.tally.of(span).reads).max().orElse(0);
  }

  /** Returns the curve over the miniatures that have seen that many reads. */
  Curve curve(long bound, MissCounts.Span span, double fewestReads) {
    List<Curve.Point> points = new ArrayList<>();
    for (Miniature each : row) {
      MissCounts.Counts counts = each.tally.of(span);
      if (counts.reads >= fewestReads) {
        double hitRate = 1 - counts.missRate();
        // One that is not full shows where the curve bends: at the size that holds all keys.
        long enough = each.filled() + each.filled() / MARGIN;
        if (span == MissCounts.Span.BUDGET
            && !points.isEmpty()
            && enough < each.size
            && enough > points.get(points.size() - 1).size()) {
          points.add(new Curve.Point(enough, hitRate));
        }
        points.add(new Curve.Point(each.size, hitRate));
      }
    }
    return new Curve(bound, List.copyOf(points), reads(span));
  }
}
