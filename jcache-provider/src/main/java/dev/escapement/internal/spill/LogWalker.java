package dev.escapement.internal.spill;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.internal.concurrent.ShortLock;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Reads the log in its order: at the tail to make room, and elsewhere for dead entries. Its callers
 * hold no lock. Several may walk at once, and then meet the same entries.
 */
public final class LogWalker {
  /**
   * A write pays for so many times its own length, so that a long run of living entries is no
   * pause.
   */
  private static final int PACE = 16;

  /** What a walk meets. An entry may have been removed or replaced since it was written. */
  public interface Visitor {
    /** Returns false to end the walk. */
    boolean visit(SpilledEntry entry);

    /** Has to {@linkplain Spill#removeDamaged remove} what each slice has there. */
    void damaged(long from, long to);
  }

  /** How badly the log needs the room of its oldest entry. */
  public enum Need {
    /** Enough of the log is garbage, so every entry can be kept. */
    NONE,
    /** Only an entry that is in use can be kept. */
    SOME,
    /** Writes are about to be refused. */
    URGENT
  }

  private final SpillContents contents;
  private final RingLog log;
  private final SpillLife life;

  /** Held for each read, since closing frees the memory. */
  private final ShortLock reading = new ShortLock();

  /** Nobody waits for it. */
  private final ShortLock makingRoom = new ShortLock();

  /** The number of the last removal of a tag that may have had entries in each region. */
  private final long[] removedIn;

  private final AtomicLong removedTags = new AtomicLong();

  private final AtomicLong sweptTags = new AtomicLong();

  /** The length of all records in the index, as it was at a recent sum of tail and head. */
  private volatile long liveBytes;

  private volatile long countedAt = Integer.MIN_VALUE;

  LogWalker(SpillContents contents, SpillLife life) {
    this.contents = contents;
    this.life = life;
    log = contents.log;
    removedIn = new long[log.regions.first.length];
    noteRemovedTag(0, log.head - 1); // Some may have been removed before a restart, and not swept.
  }

  /** Takes the positions of the tag's first and last record. One thread at a time calls this. */
  void noteRemovedTag(long first, long last) {
    long tail = log.tail;
    if (last >= tail) {
      long number = removedTags.get() + 1;
      for (long at = Math.max(first, tail) & -log.regions.size;
          at <= last;
          at += log.regions.size) {
        removedIn[log.regions.slotOf(at)] = number;
      }
      removedTags.set(number);
    }
  }

  /** Says whether entries may have lost a tag since the last sweep. */
  public boolean hasRemovedTags() {
    return removedTags.get() > sweptTags.get();
  }

  /** Returns a time before which no entry is to leave. */
  public long nextDue() {
    return log.regions.nextDue;
  }

  /** Returns the room that is left beyond what the next writes need in any case. */
  private long room(long limit) {
    long reserve = Math.min(limit / 2, 2L * log.chunks.size + 2L * log.longestSoFar);
    return limit - reserve - (log.head - log.tail);
  }

  public Need need() {
    long limit = log.chunks.limit();
    return hasGarbage(limit) ? Need.NONE : room(limit) < 0 ? Need.URGENT : Need.SOME;
  }

  private boolean hasGarbage(long limit) {
    long moved = log.tail + log.head;
    if (Math.abs(moved - countedAt) >= log.regions.size / 4) {
      long live = 0;
      for (KeyIndex slice : contents.slices) {
        live += slice.liveBytes;
      }
      liveBytes = live;
      countedAt = moved;
    }
    long usable = room(limit) + (log.head - log.tail) - limit / PACE;
    return liveBytes < usable - usable / 6;
  }

  /**
   * Returns the room from which on writers make more. Moving all living entries needs a head start.
   */
  private long wantedRoom(long limit) {
    return limit / (hasGarbage(limit) ? PACE : PACE * PACE);
  }

  /**
   * Shows the oldest entries, if the log is nearly full. The visitor has to rewrite or remove each
   * that is still held.
   *
   * @param written the length of what the caller has written, or is about to
   */
  public void makeRoom(int written, Visitor visitor) {
    long limit = log.chunks.limit();
    if (room(limit) - written >= limit / PACE) {
      return;
    }
    // Two writers would only meet on the same records, so a second helps only once room is short.
    if (makingRoom.tryLock()) {
      try {
        walkTail(written, limit, visitor);
      } finally {
        makingRoom.held = false;
      }
    } else if (room(limit) - written < wantedRoom(limit) / 2) {
      walkTail(written, limit, visitor);
    }
  }

  private void walkTail(int written, long limit, Visitor visitor) {
    long paidAt = log.tail + (long) PACE * Math.max(written, Frames.REMOVAL_LENGTH);
    long lapEnd = log.head;
    for (long at = log.tail; at < lapEnd && !log.hasFailed(); at = log.tail) {
      long room = room(limit) - written;
      if (room >= wantedRoom(limit) || (room >= 0 && at >= paidAt)) {
        return;
      }
      long next = step(at, visitor, NEVER, true, null);
      if (next < 0) {
        return;
      }
      log.skip(at, next);
    }
  }

  /**
   * Shows the entries that are due by a cutoff, and those with tags if one may have been removed.
   * The visitor has to rewrite or remove each due one that is still held.
   */
  public void sweep(long cutoff, Visitor visitor) {
    long removed = removedTags.get();
    long swept = sweptTags.get();
    if (removed <= swept && nextDue() > cutoff) {
      return;
    }
    long head = log.head;
    for (long region = log.tail & -log.regions.size; region < head; region += log.regions.size) {
      if (!sweep(region, cutoff, removedIn[log.regions.slotOf(region)] > swept, visitor)) {
        return;
      }
    }
    sweptTags.accumulateAndGet(removed, Math::max);
    log.lock.lock();
    try {
      log.regions.updateNextDue(log.tail, log.head);
    } finally {
      log.lock.held = false;
    }
  }

  private boolean sweep(long region, long cutoff, boolean tags, Visitor visitor) {
    Regions regions = log.regions;
    int slot = regions.slotOf(region);
    long at;
    long end;
    log.lock.lock();
    try {
      if (!regions.isInUse(region)
          || (regions.due[slot] > cutoff && !(tags && regions.tagged[slot]))) {
        return true;
      }
      at = Math.max(regions.first[slot], log.tail);
      end = Math.min(region + regions.size, log.head);
    } finally {
      log.lock.held = false;
    }
    long[] earliest = {NEVER};
    while (at < end) {
      at = step(at, visitor, cutoff, tags, earliest);
      if (at < 0) {
        return false;
      }
    }
    log.lock.lock();
    try {
      // What has been added meanwhile has its time in the old one.
      if (regions.isInUse(region) && (end == region + regions.size || end == log.head)) {
        regions.due[slot] = earliest[0];
      }
    } finally {
      log.lock.held = false;
    }
    return true;
  }

  /**
   * Shows the record at a position if it is wanted, and returns the next, or -1 to stop.
   *
   * @param earliest takes the time of an entry that is not due
   */
  private long step(
      long at, Visitor visitor, long cutoff, boolean tags, long @Nullable [] earliest) {
    byte[] frame;
    reading.lock();
    try {
      if (life.isClosed()) {
        return -1;
      }
      frame = log.read(at);
    } finally {
      reading.held = false;
    }
    SpilledEntry entry;
    try {
      if (frame == null) {
        return passDamage(at, visitor);
      } else if (Frames.kindOf(frame) < 0) {
        return at + frame.length;
      }
      entry = contents.parse(frame, at);
    } catch (IOException unreadable) {
      return passDamage(at, visitor);
    }
    boolean isDue = entry.leavesAt() <= cutoff;
    if (earliest != null && !isDue) {
      earliest[0] = Math.min(earliest[0], entry.leavesAt());
    }
    boolean isWanted = isDue || (tags && !entry.tags.isEmpty());
    return !isWanted || visitor.visit(entry) ? at + frame.length : -1;
  }

  private long passDamage(long at, Visitor visitor) {
    long next;
    log.lock.lock();
    try {
      if (log.tail > at) {
        return log.tail; // Another thread has passed it, and its place has been reused.
      }
      next = log.regions.firstAfter(at, log.head);
    } finally {
      log.lock.held = false;
    }
    visitor.damaged(at, next);
    life.noteDamage(log);
    return next;
  }

  /** Waits for a read that has begun before the cache was closed. */
  public void awaitReads() {
    reading.lock();
    reading.unlock();
  }
}
