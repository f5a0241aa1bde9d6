package dev.escapement.internal.spill;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.internal.concurrent.EventLoopThreads;
import dev.escapement.internal.concurrent.ShortLock;
import java.io.UncheckedIOException;
import java.nio.MappedByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Records, which are added at the head and dropped at the tail. None is changed in place, so a disk
 * is written in sequence. A persistent log also records each removal before that returns, so what
 * it holds at any instant is all that is needed after a kill.
 */
final class RingLog {
  /*
   * `lock` guards all writes, and is the last lock to be taken. A record's bytes are written before
   * the head passes them, and a removal before the record that replaces its subject.
   *
   * A removal cannot fail. If it finds no room, the floor moves to the head: nothing before that is
   * restored after a kill.
   */

  static final long NO_ROOM = -1;

  /**
   * A longer record proves its checksum before it gets an array, since its length may be damaged.
   */
  private static final int LONGEST_UNPROVEN = 1 << 16;

  private static final int LENGTH_BITS = 35;

  final ShortLock lock = new ShortLock();
  final Chunks chunks;
  final Regions regions;
  final long longestRecord;
  volatile long tail;
  volatile long head;

  /** The longest record so far, for which there should always be room. */
  volatile int longestSoFar;

  /** Null unless it is persistent. */
  private final @Nullable StateFile state;

  private final long id;
  private final long addressMask;
  private final Consumer<Throwable> onFailure;
  private volatile boolean failed;

  /** Whether an event loop has removed an entry by a blocking call, and so may again. */
  private boolean servesEventLoop;

  private long removals;
  private long removalsAtLastLook = -1;
  private long forcedUpTo;

  RingLog(
      long id,
      long capacity,
      Chunks chunks,
      @Nullable StateFile state,
      Consumer<Throwable> onFailure) {
    this.id = id;
    this.chunks = chunks;
    this.state = state;
    this.onFailure = onFailure;
    addressMask = (1L << Chunks.addressBits(capacity)) - 1;
    regions = new Regions(Chunks.addressBits(capacity), chunks.bits);
    longestRecord = Math.min(capacity / 8, 1 << 30);
  }

  /** Returns the position of an address that the index holds. */
  long positionOf(long address) {
    long from = tail;
    return from + ((address - from) & addressMask);
  }

  private int seedOf(long position) {
    return (int) Frames.mix(id + position);
  }

  /** Returns a copy of the record at a position, or null if none is whole there. */
  byte @Nullable [] read(long position) {
    try {
      chunks.prefetch(position);
      byte[] frame = read(position, true);
      frame = frame != null ? frame : read(position, false);
      if (frame == null) {
        MappedFile.raisePendingFault();
      }
      return frame;
    } catch (InternalError fault) {
      onFailure.accept(fault);
      return null;
    }
  }

  private byte @Nullable [] read(long position, boolean fromCopy) {
    long rest = 0;
    int digits = 0;
    for (byte next = -1; next < 0 && 7 * digits < LENGTH_BITS; digits++) {
      next = chunks.byteAt(position + digits, fromCopy);
      rest |= (next & 0x7FL) << (7 * digits);
    }
    if (rest < Frames.REMOVAL_LENGTH - 1
        || digits != Frames.sizeOf(rest)
        || rest > longestRecord
        || (rest > LONGEST_UNPROVEN && !isWhole(position, digits + (int) rest))) {
      return null;
    }
    byte[] frame = new byte[digits + (int) rest];
    chunks.read(position, frame, frame.length, fromCopy);
    int checksum = (int) Frames.INT.get(frame, frame.length - Frames.CHECKSUM);
    return checksum == (Frames.crcOf(frame) ^ seedOf(position)) ? frame : null;
  }

  private boolean isWhole(long position, int length) {
    CRC32C crc = new CRC32C();
    byte[] part = new byte[LONGEST_UNPROVEN / 8];
    int content = length - Frames.CHECKSUM;
    for (int done = 0; done < content; done += part.length) {
      int count = Math.min(part.length, content - done);
      chunks.read(position + done, part, count, false);
      crc.update(part, 0, count);
    }
    chunks.read(position + content, part, Frames.CHECKSUM, false);
    return (int) Frames.INT.get(part, 0) == ((int) crc.getValue() ^ seedOf(position));
  }

  /**
   * Adds an entry's record, and removes the one that it replaces.
   *
   * @return its position, or {@link #NO_ROOM}
   */
  long append(byte[] frame, SpilledEntry entry, @Nullable SpilledEntry replaced) {
    int crc = Frames.crcOf(frame);
    lock.lock();
    try {
      if (frame.length > longestRecord || !hasRoom(frame.length + Frames.REMOVAL_LENGTH)) {
        return NO_ROOM;
      }
      if (replaced != null) {
        retire(replaced);
      }
      return write(frame, crc, entry.leavesAt(), !entry.tags.isEmpty());
    } catch (InternalError | UncheckedIOException fault) {
      fail(fault);
      return NO_ROOM;
    } finally {
      try {
        lock.unlock();
      } catch (Error noRoomForTheCall) {
        lock.held = false;
      }
    }
  }

  private boolean hasRoom(int length) {
    if (length > longestSoFar) {
      longestSoFar = length;
    }
    return !failed && chunks.reach(head + length);
  }

  private long write(byte[] frame, int crc, long leavesAt, boolean hasTags) {
    long position = head;
    Frames.INT.set(frame, frame.length - Frames.CHECKSUM, crc ^ seedOf(position));
    chunks.write(position, frame);
    regions.add(position, leavesAt, hasTags);
    if (state != null) {
      state.set(StateFile.HEAD, position + frame.length);
    }
    head = position + frame.length;
    return position;
  }

  /** Notes that an entry's record no longer counts. */
  void remove(SpilledEntry entry) {
    if (state != null || entry.position == tail) {
      locked(() -> retire(entry));
    }
  }

  void removeTag(long tag) {
    locked(() -> record(Frames.TAG_REMOVED, tag));
  }

  /** Sees to it that no record so far is restored after a kill. */
  void forgetPast() {
    locked(() -> record(Frames.ALL_REMOVED, 0));
  }

  /** Moves the tail from one position to another, unless another thread has moved it. */
  void skip(long from, long to) {
    locked(
        () -> {
          if (tail == from) {
            moveTail(to);
          }
        });
  }

  private void locked(Runnable change) {
    lock.lock();
    try {
      change.run();
    } catch (InternalError | UncheckedIOException fault) {
      fail(fault);
    } finally {
      lock.held = false;
    }
  }

  private void retire(SpilledEntry entry) {
    if (entry.position == tail) {
      beforeRemoval();
      moveTail(entry.position + entry.length());
    } else {
      record(Frames.ENTRY_REMOVED, entry.position);
    }
  }

  private void moveTail(long position) {
    if (state != null && !failed) {
      state.set(StateFile.TAIL, position);
    }
    tail = position;
    chunks.release(position);
    chunks.retry();
  }

  private void record(byte kind, long subject) {
    if (state == null || failed) {
      return;
    }
    beforeRemoval();
    boolean fits = hasRoom(Frames.REMOVAL_LENGTH);
    if (fits) {
      byte[] frame = Frames.removal(kind, subject);
      write(frame, Frames.crcOf(frame), NEVER, false);
    }
    if (!fits || kind == Frames.ALL_REMOVED) {
      state.set(StateFile.FLOOR, head);
    }
  }

  private void beforeRemoval() {
    removals++;
    if (state != null && !failed) {
      servesEventLoop = servesEventLoop || EventLoopThreads.includeThisThread();
      state.unsettle();
    }
  }

  /** Takes no more records, and leaves nothing to restore. */
  private void fail(Throwable fault) {
    if (fault instanceof InternalError wrapper && wrapper.getCause() != null) {
      throw wrapper; // The JDK could not link a call, as on a full stack. The disk is fine.
    }
    failed = true;
    onFailure.accept(fault);
    if (state != null) {
      state.abandon();
    }
  }

  boolean hasFailed() {
    return failed;
  }

  /**
   * Forces the records to the disk, and declares them good even after a loss of power. The next
   * removal has to take that back, and waits for the disk once. One thread at a time calls this.
   *
   * @param onlyIfQuiet whether to do nothing if there has been a removal since the last call, or
   *     ever one by an event loop
   */
  void settle(boolean onlyIfQuiet) {
    long upTo;
    long seen;
    List<MappedByteBuffer> unforced;
    lock.lock();
    try {
      upTo = head;
      seen = removals;
      boolean isQuiet = seen == removalsAtLastLook && !servesEventLoop;
      removalsAtLastLook = seen;
      if (state == null || failed || (onlyIfQuiet && !isQuiet) || state.isSettledAt(upTo)) {
        return;
      }
      unforced = chunks.mappingsOf(forcedUpTo, upTo);
    } finally {
      lock.held = false;
    }
    try {
      state.forceWith(unforced);
      forcedUpTo = upTo;
      locked(
          () -> {
            if (removals == seen && !failed) {
              state.settleAt(upTo);
            }
          });
      state.force();
    } catch (InternalError | UncheckedIOException fault) {
      locked(() -> fail(fault));
    }
  }
}
