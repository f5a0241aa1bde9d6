package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Checkpoint.FileExtent;
import dev.escapement.events.Checkpoint.LastRecord;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Appends records to the files of the windows, through buffers. It forces and deletes nothing. The
 * store's lock guards it.
 *
 * <p>An append has two steps, so that an event is in both window and journal or in neither: {@link
 * #stage} may fail and counts for nothing, and {@link #accept} cannot fail. A write that fails
 * keeps its buffer, and is repeated at the same offset.
 */
final class JournalAppender {
  private static final int MOST_BUFFERED = 1 << 18;
  private static final byte[] NO_BUFFER = {};

  /** The end of one file. Its last {@code buffered} bytes have not been written. */
  private static final class Tail {
    final long number;
    final Instant start;
    long events;
    long bytes;
    byte[] buffer = NO_BUFFER;
    int buffered;
    boolean listed;

    Tail(FileExtent extent) {
      this.number = extent.number();
      this.start = extent.start();
      this.events = extent.events();
      this.bytes = extent.bytes();
    }
  }

  private final JournalSettings settings;
  private final long windowNanos;
  private final JournalFailures failures;
  private final Runnable onDrop;
  private final Map<Instant, Tail> tails = new TreeMap<>();
  private final List<Tail> withBuffers = new ArrayList<>();
  private final List<Long> dropped = new ArrayList<>();
  private @Nullable Tail current;
  private int staged;
  private long buffered;
  private long nextFile;
  private long lastFile;
  private OptionalLong positionBeforeLast;

  JournalAppender(
      JournalSettings settings, Checkpoint restored, JournalFailures failures, Runnable onDrop) {
    this.settings = settings;
    this.windowNanos = restored.windowNanos();
    this.failures = failures;
    this.onDrop = onDrop;
    this.nextFile = restored.nextFile();
    this.lastFile = restored.lastRecord().file();
    this.positionBeforeLast = restored.lastRecord().positionBefore();
    restored.files().forEach(extent -> tails.put(extent.start(), new Tail(extent)));
  }

  /** Puts a record behind the end of its window's file. */
  void stage(Instant start, IncomingEvent event) {
    try {
      if (buffered >= MOST_BUFFERED) {
        writeAll();
      }
      Tail tail = tailFor(start);
      int header = tail.bytes == 0 ? JournalFormat.HEADER : 0;
      staged = header + JournalFormat.RECORD_OVERHEAD + event.payload.length;
      makeRoom(tail, tail.buffered + staged);
      if (header > 0) {
        System.arraycopy(
            JournalFormat.header(tail.number, start, windowNanos), 0, tail.buffer, 0, header);
      }
      long nanos = WindowTimes.nanosBetween(start, event.time);
      JournalFormat.putRecord(tail.buffer, tail.buffered + header, nanos, event.payload);
      if (settings.forcesEachAdd()) {
        write(tail, staged); // So a full disk refuses the add, and not only its force.
      }
    } catch (IOException failure) {
      throw failures.of("take the event", failure);
    }
  }

  /** Makes the staged record a part of its file. */
  void accept(OptionalLong positionBefore) {
    Tail tail = requireNonNull(current);
    tail.events++;
    tail.bytes += staged;
    if (!settings.forcesEachAdd()) {
      tail.buffered += staged;
      buffered += staged;
    }
    lastFile = tail.number;
    positionBeforeLast = positionBefore;
  }

  /** Leaves a window out of later checkpoints. If it comes back, it gets a new file. */
  void drop(Instant start) {
    Tail tail = tails.get(start);
    if (tail != null) {
      forget(tail);
      onDrop.run();
    }
  }

  /** Hands over the files that no longer count, even if it fails. Writes and describes the rest. */
  Checkpoint checkpoint(StoreState state, boolean settled, Collection<Long> obsolete)
      throws IOException {
    List<FileExtent> files = new ArrayList<>();
    for (Tail tail : List.copyOf(tails.values())) {
      if (tail.events == 0) {
        forget(tail); // Its first add has failed.
      } else {
        files.add(new FileExtent(tail.number, tail.start, tail.events, tail.bytes));
      }
    }
    obsolete.addAll(dropped);
    dropped.clear();
    writeAll();
    return new Checkpoint(
        windowNanos,
        state.time(),
        settled,
        state.position(),
        new LastRecord(lastFile, positionBeforeLast),
        nextFile,
        state.coverage(),
        files);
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
      current = tails.computeIfAbsent(start, at -> new Tail(new FileExtent(nextFile++, at, 0, 0)));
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
    settings
        .disk()
        .write(
            JournalFormat.file(settings.directory(), tail.number),
            tail.bytes - tail.buffered,
            tail.buffer,
            tail.buffered + beyondEnd);
    buffered -= tail.buffered;
    tail.buffered = 0;
  }
}
