package dev.escapement.internal.engine;

import static dev.escapement.clock.QuantizedClock.NEVER;
import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Finds the nodes whose deadline has come. The ledger's lock guards all of it. */
final class TimerWheel {
  /*
   * Time is counted in ticks, written as digits of 6 bits. A node waits at the level of the highest
   * digit in which its tick differs from the present one, in the bucket of that digit. When time
   * reaches a bucket, its whole ring moves to `due` in one step; `collect` then works through `due`
   * a batch at a time, so no call takes long.
   *
   * A deadline that moves later does not move its node: `collect` files it again when it comes up.
   */
  private static final int DIGIT_BITS = 6;
  private static final int BUCKETS = 1 << DIGIT_BITS;
  private static final int LEVELS = (Long.SIZE + DIGIT_BITS - 1) / DIGIT_BITS;
  private static final int BATCH = 128;
  private static final Object NOTHING = new Object();

  private final long origin;
  private final int shift;
  private final @Nullable Node[][] levels = new Node[LEVELS][0];
  private final Node due = ring();
  private long presentTick;

  /** The earliest deadline that was filed in the present tick's bucket. */
  private long earliestInPresent = NEVER;

  /** Creates a wheel whose tick is the largest power of two within the given length. */
  TimerWheel(long now, long longestTick) {
    this.origin = now;
    this.shift = Long.numberOfTrailingZeros(Long.highestOneBit(longestTick));
  }

  private static Node ring() {
    Node sentinel = new Node(NOTHING, 0, NOTHING, 0, Node.DEAD);
    sentinel.timerPrevious = sentinel;
    sentinel.timerNext = sentinel;
    return sentinel;
  }

  private static Node next(Node node) {
    return requireNonNull(node.timerNext);
  }

  private static Node previous(Node node) {
    return requireNonNull(node.timerPrevious);
  }

  private long tickOf(long time) {
    if (time <= origin) {
      return 0;
    }
    long ticks = (time - origin) >>> shift;
    return ticks < 0 ? Long.MAX_VALUE : ticks;
  }

  /** Files a node under its present deadline, if it has one. */
  void add(Node node) {
    long deadline = node.leavesAt();
    if (deadline == NEVER) {
      return;
    }
    long tick = Math.max(tickOf(deadline), presentTick);
    if (tick == presentTick) {
      earliestInPresent = Math.min(earliestInPresent, deadline);
    }
    int level = (Long.SIZE - 1 - Long.numberOfLeadingZeros((tick ^ presentTick) | 1)) / DIGIT_BITS;
    if (levels[level].length == 0) {
      levels[level] = new Node[BUCKETS];
    }
    int digit = (int) (tick >>> (level * DIGIT_BITS)) & (BUCKETS - 1);
    Node bucket = levels[level][digit];
    if (bucket == null) {
      bucket = ring();
      levels[level][digit] = bucket;
    }
    append(bucket, node, node);
  }

  private static void append(Node ring, Node first, Node last) {
    Node tail = previous(ring);
    tail.timerNext = first;
    first.timerPrevious = tail;
    last.timerNext = ring;
    ring.timerPrevious = last;
  }

  void remove(Node node) {
    Node following = node.timerNext;
    if (following != null) {
      Node preceding = previous(node);
      preceding.timerNext = following;
      following.timerPrevious = preceding;
      node.timerPrevious = null;
      node.timerNext = null;
    }
  }

  /** Marks everything up to the given time as due, without looking at any node. */
  void advance(long now) {
    long tick = Math.max(tickOf(now), presentTick);
    for (int level = 0; level < LEVELS; level++) {
      long from = presentTick >>> (level * DIGIT_BITS);
      long steps = Math.min((tick >>> (level * DIGIT_BITS)) - from, BUCKETS - 1);
      for (long step = 0; step <= steps; step++) {
        Node bucket = occupied(level, (int) (from + step) & (BUCKETS - 1));
        if (bucket != null) {
          append(due, next(bucket), previous(bucket));
          bucket.timerPrevious = bucket;
          bucket.timerNext = bucket;
        }
      }
    }
    presentTick = tick;
    earliestInPresent = NEVER;
  }

  private @Nullable Node occupied(int level, int digit) {
    Node bucket = levels[level].length == 0 ? null : levels[level][digit];
    return bucket == null || bucket.timerNext == bucket ? null : bucket;
  }

  boolean hasDue() {
    return due.timerNext != due;
  }

  /**
   * Looks at one batch of due nodes. Those with a deadline up to the cutoff are reported and stay
   * due until they are removed, so that a concurrent caller finds them too.
   */
  void collect(long cutoff, List<Node> expired) {
    Node node = next(due);
    for (int seen = 0; seen < BATCH && node != due; seen++) {
      Node following = next(node);
      if (node.leavesAt() <= cutoff) {
        expired.add(node);
      } else {
        remove(node);
        add(node);
      }
      node = following;
    }
  }

  /** Returns a time before which no deadline falls. */
  long nextDue() {
    if (hasDue()) {
      return origin;
    }
    if (occupied(0, (int) presentTick & (BUCKETS - 1)) != null) {
      return earliestInPresent;
    }
    for (int level = 0; level < LEVELS; level++) {
      long present = presentTick >>> (level * DIGIT_BITS);
      for (long later = present + 1; (later & (BUCKETS - 1)) != 0; later++) {
        if (occupied(level, (int) later & (BUCKETS - 1)) != null) {
          return origin + (later << (level * DIGIT_BITS) << shift);
        }
      }
    }
    return NEVER;
  }

  void forEach(Consumer<Node> action) {
    forEach(due, action);
    for (Node[] level : levels) {
      for (Node bucket : level) {
        if (bucket != null) {
          forEach(bucket, action);
        }
      }
    }
  }

  private static void forEach(Node ring, Consumer<Node> action) {
    for (Node node = next(ring); node != ring; node = next(node)) {
      action.accept(node);
    }
  }
}
