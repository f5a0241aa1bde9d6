package dev.escapement.internal.spill;

import static dev.escapement.clock.QuantizedClock.NEVER;

import java.util.Arrays;

/**
 * A summary of each stretch of the log, so that a search for dead entries reads only where it may
 * find some. It has a fixed size, and the log's lock guards it.
 */
final class Regions {
  private static final int MOST_BITS = 13;
  private static final int SMALLEST_BITS = 12;

  final int size;
  private final int bits;

  /** The position of the first record that begins in each. It is left over from an earlier lap. */
  final long[] first;

  /** No entry that begins there is to leave before this. */
  final long[] due;

  final boolean[] tagged;

  /** No entry is to leave before this. */
  volatile long nextDue = NEVER;

  Regions(int addressBits, int chunkBits) {
    bits = Math.min(chunkBits, Math.max(SMALLEST_BITS, addressBits - MOST_BITS));
    size = 1 << bits;
    first = new long[1 << (addressBits - bits)];
    due = new long[first.length];
    tagged = new boolean[first.length];
    Arrays.fill(first, -1);
  }

  int slotOf(long position) {
    return (int) (position >>> bits) & (first.length - 1);
  }

  /** Says whether a record begins in the region of a position. */
  boolean isInUse(long position) {
    return first[slotOf(position)] >>> bits == position >>> bits;
  }

  /** Notes the newest record. */
  void add(long position, long leavesAt, boolean hasTags) {
    int slot = slotOf(position);
    if (!isInUse(position)) {
      first[slot] = position;
      due[slot] = NEVER;
      tagged[slot] = false;
    }
    due[slot] = Math.min(due[slot], leavesAt);
    tagged[slot] |= hasTags;
    if (leavesAt < nextDue) {
      nextDue = leavesAt;
    }
  }

  /** Returns the first record of a later region than a position's, or else the head. */
  long firstAfter(long position, long head) {
    for (long at = (position & -size) + size; at < head; at += size) {
      if (isInUse(at)) {
        return first[slotOf(at)];
      }
    }
    return head;
  }

  void updateNextDue(long tail, long head) {
    long earliest = NEVER;
    for (long at = tail & -size; at < head; at += size) {
      earliest = isInUse(at) ? Math.min(earliest, due[slotOf(at)]) : earliest;
    }
    nextDue = earliest;
  }
}
