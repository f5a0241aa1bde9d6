package dev.escapement.internal.sizing;

import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One amount of memory, divided among caches. Memory is of use only as fast as it is filled, so it
 * moves in rounds that writes pay for, and an idle application does no work here.
 *
 * <ul>
 *   <li>A step moves about 1/128 of the budget, and at most 1/32. A background thread evicts for
 *       it, so the budget can be exceeded briefly. Moves stop while over 1/16 of it is waiting to
 *       be evicted.
 *   <li>No cache falls below 1/8 of an equal share. One with large values gets room for two of
 *       them, up to an equal share.
 *   <li>A new cache starts with an equal share as far as there is unused room, and a closed one
 *       leaves its share to the others. Among eight caches or more, that is done for several at
 *       once, so up to 1/8 of the budget may be unused for a while.
 * </ul>
 */
public final class MemoryBudget {
  /*
   * `lock` guards the members and their shares, which never add up to more than the total. A writer
   * that completes a round's worth of bytes runs the round, unless another does. That only sets
   * bounds. What a smaller bound evicts goes to listeners, so it is left to a background thread.
   */

  /** A round comes when this part of the total has been written, and moves as much. */
  private static final int ROUNDS_PER_FILL = 128;

  /** However many bytes were written, a round moves at most this part of the total. */
  private static final int LARGEST_STEP = 32;

  /** The curves look back until the caches' entries have been written about this many times. */
  private static final double FILLS_REMEMBERED = 6;

  private static final int FEWEST_WRITES_REMEMBERED = 2000;

  /** No cache gets less than this part of an equal share. */
  private static final int FLOOR = 8;

  /**
   * Changing all shares takes time in proportion to the caches. So it is done once for this part of
   * their number, as they join or leave.
   */
  private static final int BATCHES = 8;

  /** A round takes time for each cache, so among many it waits for this many writes to each. */
  private static final int MOST_WRITES_A_CACHE = 16;

  /** Added to each load time, so that the noise in a very short one moves nothing. */
  private static final double LEAST_LOAD_SECONDS = 10e-6;

  private final long total;
  private final AtomicLong bytesWritten = new AtomicLong();
  private final LongAdder writes = new LongAdder();
  private final ReentrantLock lock = new ReentrantLock();
  private final Set<Share> members = new LinkedHashSet<>();
  private long unassigned;

  /** How many more caches the unassigned memory is meant for. */
  private int expected;

  /** How many caches have left since the unassigned memory was last handed out. */
  private int departed;

  public MemoryBudget(long total) {
    this.total = total;
    unassigned = total;
  }

  public long total() {
    return total;
  }

  /**
   * Gives an empty cache its first share: an equal one as far as there is unused room, and at least
   * the floor.
   *
   * @param simulation null for a cache without a curve, which gets room to grow up to an equal
   *     share
   * @param context runs an eviction on the calling thread, set up for the user's listeners
   */
  public Share join(Evictable contents, @Nullable Simulation simulation, Executor context) {
    lock.lock();
    try {
      if (expected == 0 || unassigned < total / (members.size() + expected) / FLOOR) {
        makeRoom();
      }
      Share share = new Share(contents, simulation, context);
      long equal = contents.isReloadable() ? 0 : total / (members.size() + expected);
      if (unassigned < expected * equal) {
        take(expected * equal - unassigned, member -> equal);
      }
      share.set(unassigned / expected--);
      members.add(share);
      return share;
    } finally {
      lock.unlock();
    }
  }

  /** Frees the first shares of the next few caches. */
  private void makeRoom() {
    expected = batch();
    long equal = total / (members.size() + expected);
    long floor = equal / FLOOR;
    take(expected * equal - unassigned, member -> Math.max(equal, member.contents.weight()));
    take(expected * floor - unassigned, member -> member.contents.isReloadable() ? floor : equal);
  }

  /** Returns for how many caches that join or leave the others' shares are changed at once. */
  private int batch() {
    return 1 + members.size() / BATCHES;
  }

  /**
   * Takes up to that much from the members, in proportion to what each has beyond what it keeps.
   */
  private void take(long wanted, ToLongFunction<Share> kept) {
    long[] spare =
        members.stream()
            .mapToLong(member -> Math.max(0, member.bytes - kept.applyAsLong(member)))
            .toArray();
    double part =
        Math.min(1, (double) Math.max(0, wanted) / Math.max(1, Arrays.stream(spare).sum()));
    int index = 0;
    for (Share member : members) {
      member.set(member.bytes - (long) Math.ceil(part * spare[index++]));
    }
  }

  private void runRound() {
    if (members.size() < 2) {
      bytesWritten.set(0);
      writes.reset();
      return;
    }
    if (writes.sum() < (long) members.size() * Math.min(batch(), MOST_WRITES_A_CACHE)) {
      return;
    }
    long step = Math.min(bytesWritten.getAndSet(0), total / LARGEST_STEP);
    long written = writes.sumThenReset();
    long entries = members.stream().mapToLong(member -> member.contents.approximateSize()).sum();
    double memory = Math.max(FEWEST_WRITES_REMEMBERED, FILLS_REMEMBERED * entries);
    double usualLoad =
        members.stream()
            .mapToDouble(
                member -> member.simulation == null ? Double.NaN : member.simulation.loadSeconds())
            .filter(Double::isFinite)
            .average()
            .orElse(0);
    List<Allocation.Demand> demands =
        members.stream().map(member -> member.demand(written / memory, usualLoad)).toList();
    // While a listener holds up evictions, their memory is not free to give.
    long owed = demands.stream().mapToLong(each -> Math.max(0, each.used() - each.bytes())).sum();
    long[] shares = Allocation.step(total, demands, owed > 2 * (total / LARGEST_STEP) ? 0 : step);
    int index = 0;
    for (Share member : members) {
      member.set(shares[index++]);
    }
  }

  /** One cache's part of the budget. */
  public final class Share implements AutoCloseable {
    private final Evictable contents;
    private final @Nullable Simulation simulation;
    private final MemoryLimit limit;
    private volatile long bytes = -1;

    /** The heaviest entry of late. A race may lose one. */
    private volatile int heaviest;

    /** For how much of the budget's memory of the past this cache has been observed. */
    private double observed;

    private long roundAt;
    private long pausedTime;

    private Share(Evictable contents, @Nullable Simulation simulation, Executor context) {
      this.contents = contents;
      this.simulation = simulation;
      limit = new MemoryLimit(contents, context);
      roundAt = simulation == null ? 0 : simulation.exactTime();
    }

    public long bytes() {
      return bytes;
    }

    /** Notes that an entry is about to be written. The caller holds no lock of an engine. */
    public void onWrite(int weight) {
      if (weight > heaviest) {
        heaviest = weight;
      }
      limit.onWrite(weight);
      writes.increment();
      if (bytesWritten.addAndGet(weight) >= total / ROUNDS_PER_FILL && lock.tryLock()) {
        try {
          runRound();
        } finally {
          lock.unlock();
        }
      }
    }

    /** Grows at once, as far as there is room that no other cache uses or is entitled to. */
    public void growTo(long wanted) {
      lock.lock();
      try {
        if (wanted > bytes && members.contains(this)) {
          long equal = total / members.size();
          take(wanted - bytes - unassigned, member -> member == this ? bytes : member.needs(equal));
          set(Math.min(wanted, bytes + unassigned));
        }
      } finally {
        lock.unlock();
      }
    }

    private long needs(long equal) {
      return Math.max(contents.weight(), contents.isReloadable() ? equal / FLOOR : equal);
    }

    /** A simulation that has paused has seen only a part of its cache's reads. */
    private Allocation.Demand demand(double passed, double usualLoad) {
      long used = contents.weight();
      int largest = heaviest;
      heaviest = (int) (largest * Math.exp(-passed));
      long equal = total / members.size();
      long floor = Math.max(equal / FLOOR, Math.min(equal, 2L * largest));
      if (simulation == null) {
        floor = contents.isReloadable() ? Math.max(floor, Math.min(equal, 2 * used)) : equal;
        return new Allocation.Demand(bytes, used, floor, Curve.empty(bytes), 0);
      }
      long now = simulation.exactTime();
      long paused = simulation.pausedTime();
      double seen =
          passed * Math.max(0, 1 - (double) (paused - pausedTime) / Math.max(1, now - roundAt));
      roundAt = now;
      pausedTime = paused;
      double kept = Math.exp(-seen);
      Curve curve = simulation.curveForBudget(kept);
      observed += seen;
      double load = simulation.loadSeconds();
      double worth =
          curve.reads()
              / Math.max(observed, 1e-9)
              * ((Double.isFinite(load) ? load : usualLoad) + LEAST_LOAD_SECONDS);
      observed *= kept;
      return new Allocation.Demand(bytes, used, floor, curve, worth);
    }

    private void set(long changed) {
      if (changed != bytes) {
        unassigned -= changed - Math.max(0, bytes);
        bytes = changed;
        limit.set(changed);
        if (simulation != null) {
          simulation.follow(changed);
        }
      }
      limit.evictLater();
    }

    /** Leaves the share to the other caches. */
    @Override
    public void close() {
      limit.close();
      lock.lock();
      try {
        if (!members.remove(this)) {
          return;
        }
        unassigned += bytes;
        if (++departed >= batch()) {
          departed = 0;
          expected = 0;
          long each = unassigned / Math.max(1, members.size());
          members.forEach(member -> member.set(member.bytes + each));
        }
      } finally {
        lock.unlock();
      }
    }
  }
}
