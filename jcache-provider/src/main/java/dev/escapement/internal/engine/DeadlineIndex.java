package dev.escapement.internal.engine;

import static dev.escapement.clock.QuantizedClock.NEVER;

import java.util.Arrays;
import java.util.List;

/** Finds the nodes whose time has come. It takes about 2 bytes a node, and none inside it. */
final class DeadlineIndex {
  /*
   * A segment's buckets form blocks. Each block has a time before which none of its nodes is to leave,
   * and these are the leaves of a tree of minimums: element i of the array is the lesser of 2i and 2i + 1.
   * The segment's lock guards the tree.
   *
   * A time may be too early, but never too late. So removing a node or moving its deadline later needs
   * no change here, and a new node with the usual lifetime seldom does. When a block's time comes, its
   * nodes are looked at, and the time is corrected.
   *
   * A writer lowers its segment's `nextDue` and that of the index under the monitor. `update` reads the
   * segments' under the monitor, so it cannot undo that.
   */
  private static final int BUCKETS_A_BLOCK = 16;

  private final NodeTable table;

  /** No node is to leave before this. */
  volatile long nextDue = NEVER;

  DeadlineIndex(NodeTable table) {
    this.table = table;
  }

  /** Notes a new node, or an earlier time for a held one. It needs the segment's lock. */
  void add(Node node, long time) {
    if (time == NEVER) {
      return;
    }
    Segment segment = table.segment(node.hash);
    long[] tree = treeOf(segment);
    int blocks = tree.length / 2;
    for (int at = blocks + NodeTable.index(node.hash, blocks); at > 0 && time < tree[at]; at /= 2) {
      tree[at] = time;
    }
    if (time < segment.nextDue) {
      synchronized (this) {
        nextDue = Math.min(nextDue, time);
        segment.nextDue = time;
      }
    }
    if (table.bucketOf(node.hash) instanceof CollisionBin bin) {
      bin.advance(node, time);
    }
  }

  private long[] treeOf(Segment segment) {
    long[] tree = segment.deadlines;
    int length = 2 * Math.max(1, table.bucketCount(segment) / BUCKETS_A_BLOCK);
    return tree != null && tree.length == length ? tree : resize(segment, length);
  }

  /** The tree of a smaller table is the top of this one, and a block's halves inherit its time. */
  private static long[] resize(Segment segment, int length) {
    long[] old = segment.deadlines == null ? new long[] {NEVER, NEVER} : segment.deadlines;
    long[] tree = Arrays.copyOf(old, length);
    for (int at = old.length; at < length; at++) {
      tree[at] = tree[at / 2];
    }
    segment.deadlines = tree;
    return tree;
  }

  /**
   * Looks at a segment's earliest block, if its time is no later than the cutoff, and adds its
   * nodes that are to leave by then. The block stays due until they are removed, so that a
   * concurrent caller finds them too.
   */
  void collect(Segment segment, long cutoff, List<Node> expired) {
    segment.lock();
    try {
      if (segment.nextDue > cutoff) {
        return;
      }
      long[] tree = treeOf(segment);
      int blocks = tree.length / 2;
      int at = 1;
      while (at < blocks) {
        at = tree[2 * at] == tree[at] ? 2 * at : 2 * at + 1;
      }
      for (tree[at] = collectBlock(segment, at - blocks, cutoff, expired); at > 1; at /= 2) {
        tree[at / 2] = tree[at] < tree[at ^ 1] ? tree[at] : tree[at ^ 1];
      }
      segment.nextDue = tree[1];
    } finally {
      segment.held = false;
    }
  }

  /** Returns the block's new time. Of a bin, it adds only the first node that is due. */
  private long collectBlock(Segment segment, int block, long cutoff, List<Node> expired) {
    long earliest = NEVER;
    int end = Math.min((block + 1) * BUCKETS_A_BLOCK, table.bucketCount(segment));
    for (int bucket = block * BUCKETS_A_BLOCK; bucket < end; bucket++) {
      for (Node node = table.bucket(segment, bucket); node != null; node = node.next) {
        if (node instanceof CollisionBin bin) {
          earliest = Math.min(earliest, bin.collectDue(cutoff, expired));
          break;
        }
        long time = node.leavesAt();
        earliest = Math.min(earliest, time);
        if (time <= cutoff) {
          expired.add(node);
        }
      }
    }
    return earliest;
  }

  /** Brings {@link #nextDue} up to date, after blocks were looked at. */
  synchronized void update() {
    long earliest = NEVER;
    for (Segment segment : table.segments) {
      earliest = Math.min(earliest, segment.nextDue);
    }
    nextDue = earliest;
  }
}
