package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Checkpoint.FileExtent;
import dev.escapement.events.Checkpoint.LastRecord;
import dev.escapement.events.Checkpoint.Shape;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.OptionalLong;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Appends records to the files of the windows, through buffers. It forces nothing. The store's lock
 * guards it.
 *
 * <p>An append has two steps, so that an event is in both window and journal or in neither: {@link
 * #stage} may fail and counts for nothing, and {@link #accept} cannot fail. A write that fails
 * keeps its buffer, and is repeated at the same offset.
 *
 * <p>Nothing is buffered without the file {@code reserve}, which is larger than all buffers and a
 * checkpoint. A full disk gets its room back, and so takes every event that was accepted.
 */
final class JournalAppender {
  private static final int MOST_BUFFERED = 1 << 18;
  private static final int LARGEST_BUFFERED = 1 << 15;
  private static final int RESERVE = 384 << 10;

  /** Each file may need a block beyond its bytes. The reserve has those of a few. */
  private static final int BLOCK = 4096;

  private static final int SPARE_BLOCKS = 16;
  private static final byte[] NO_BUFFER = {};

  /** The end of one file. Its last {@code buffered} bytes have not been written. */
  private final class Tail {
    final long number;
    final Instant start;
    long keepUntil;
    long events;
    long bytes;
    byte[] buffer = NO_BUFFER;
    int buffered;
    boolean listed;

    Tail(long number, Instant start, Instant now) {
      this.number = number;
      this.start = start;
      this.keepUntil = clock.endOf(start, now);
    }
  }

  private final JournalSettings settings;
  private final Shape shape;
  private final WindowClock clock;
  private final TreeMap<Instant, Tail> tails = new TreeMap<>();
  private final List<Tail> withBuffers = new ArrayList<>();
  final List<Long> dropped = new ArrayList<>();
  private @Nullable Tail current;
  private int staged;
  private boolean stagedIsWritten;
  private boolean reserved;
  private long buffered;
  private long nextFile;
  private long lastFile;
  private int lastPartition;
  private OptionalLong positionBeforeLast;

  JournalAppender(JournalSettings settings, Checkpoint restored, WindowClock clock) {
    this.settings = settings;
    this.shape = restored.shape();
    this.clock = clock;
    this.nextFile = restored.nextFile();
    this.lastFile = restored.lastRecord().file();
    this.lastPartition = restored.lastRecord().partition();
    this.positionBeforeLast = restored.lastRecord().positionBefore();
    for (FileExtent file : restored.files()) {
      Tail tail = new Tail(file.number(), file.start(), restored.time());
      tail.keepUntil = Math.max(tail.keepUntil, file.keepNanos());
      tail.events = file.events();
      tail.bytes = file.bytes();
      tails.put(tail.start, tail);
    }
  }

  /** Returns the start of the window that has a file with a time, or null. */
  @Nullable Instant fileAt(Instant time) {
    Instant start = tails.floorKey(time);
    return start != null && time.isBefore(start.plusNanos(shape.windowNanos())) ? start : null;
  }

  /** Puts a record behind the end of its window's file. */
  void stage(Instant start, IncomingEvent event, boolean isRetraction) {
    try {
      if (!reserved) {
        reserve();
      } else if (buffered + (long) BLOCK * Math.max(0, withBuffers.size() - SPARE_BLOCKS)
          >= MOST_BUFFERED) {
        writeAll();
      }
      Tail tail = tailFor(start);
      int header = tail.bytes == 0 ? JournalFormat.HEADER : 0;
      staged = header + JournalFormat.RECORD_OVERHEAD + event.payload.length;
      makeRoom(tail, tail.buffered + staged);
      if (header > 0) {
        byte[] bytes = JournalFormat.header(tail.number, start, shape.windowNanos());
        System.arraycopy(bytes, 0, tail.buffer, 0, header);
      }
      long nanos = WindowClock.nanosBetween(start, event.time);
      JournalFormat.putRecord(
          tail.buffer, tail.buffered + header, isRetraction ? ~nanos : nanos, event.payload);
      stagedIsWritten = settings.forcesEachAdd() || staged > LARGEST_BUFFERED;
      if (stagedIsWritten) {
        write(tail, staged); // So a full disk refuses the add, and not only its force.
      }
    } catch (IOException failure) {
      try {
        releaseReserve();
        writeAll();
      } catch (IOException again) {
        failure.addSuppressed(again);
      }
      throw settings.failed("take the event", failure);
    }
  }

  /** Its bytes are random, since a file system may compress others. */
  private void reserve() throws IOException {
    writeAll();
    byte[] noise = new byte[RESERVE];
    new SplittableRandom().nextBytes(noise);
    settings.disk().write(settings.directory().resolve("reserve"), 0, noise, RESERVE);
    reserved = true;
  }

  /** Gives the disk room for the buffers and a checkpoint, and returns this appender. */
  JournalAppender releaseReserve() throws IOException {
    reserved = false;
    settings.disk().delete(settings.directory().resolve("reserve"));
    return this;
  }

  /** Makes the staged record a part of its file. */
  void accept(int partition, OptionalLong positionBefore) {
    Tail tail = requireNonNull(current);
    tail.events++;
    tail.bytes += staged;
    if (!stagedIsWritten) {
      tail.buffered += staged;
      buffered += staged;
    }
    lastFile = tail.number;
    lastPartition = partition;
    positionBeforeLast = positionBefore;
  }

  /**
   * Drops the oldest windows before a time, as far as their time on the disk is over. Returns the
   * start of the first that is left, if that is earlier.
   */
  Instant expireBefore(Instant time) {
    for (Tail tail : List.copyOf(tails.headMap(time).values())) {
      if (!clock.hasReached(tail.keepUntil)) {
        return tail.start;
      }
      forget(tail);
    }
    return time;
  }

  /** Hands over the files that no longer count, even if it fails. Writes and describes the rest. */
  Checkpoint checkpoint(Checkpoint.State state, boolean settled, Collection<Long> obsolete)
      throws IOException {
    List<FileExtent> files = new ArrayList<>();
    for (Tail tail : List.copyOf(tails.values())) {
      if (tail.events == 0) {
        forget(tail); // Its first add has failed.
      } else {
        long keep = Math.max(0, tail.keepUntil - clock.running());
        files.add(new FileExtent(tail.number, tail.start, tail.events, tail.bytes, keep));
      }
    }
    obsolete.addAll(dropped);
    dropped.clear();
    writeAll();
    LastRecord last = new LastRecord(lastFile, lastPartition, positionBeforeLast);
    return new Checkpoint(shape, state.time(), settled, last, nextFile, state.feeds(), files);
  }

  private void forget(Tail tail) {
    tails.remove(tail.start);
    buffered -= tail.buffered;
    tail.buffered = 0;
    tail.buffer = NO_BUFFER;
    current = current == tail ? null : current;
    dropped.add(tail.number);
  }

  private Tail tailFor(Instant start) {
    if (current == null || !current.start.equals(start)) {
      current = tails.computeIfAbsent(start, at -> new Tail(nextFile++, at, clock.now()));
    }
    return current;
  }

  private void makeRoom(Tail tail, int bytes) {
    if (!tail.listed) {
      withBuffers.add(tail);
      tail.listed = true;
    }
    if (bytes > tail.buffer.length) {
      int capacity = Math.max(bytes, 2 * Math.min(MOST_BUFFERED, tail.buffer.length));
      tail.buffer = Arrays.copyOf(tail.buffer, capacity);
    }
  }

  /** Only the file in use keeps its buffer, and only one of an ordinary size. */
  private void writeAll() throws IOException {
    for (int i = withBuffers.size() - 1; i >= 0; i--) {
      Tail tail = withBuffers.get(i);
      if (tail.buffered > 0) {
        write(tail, 0);
      }
      if (tail != current || tail.buffer.length > 2 * MOST_BUFFERED) {
        tail.buffer = NO_BUFFER;
        tail.listed = false;
        withBuffers.remove(i);
      }
    }
  }

  private void write(Tail tail, int beyondEnd) throws IOException {
    long offset = tail.bytes - tail.buffered;
    int length = tail.buffered + beyondEnd;
    settings.disk().write(settings.file(tail.number), offset, tail.buffer, length);
    buffered -= tail.buffered;
    tail.buffered = 0;
  }
}
