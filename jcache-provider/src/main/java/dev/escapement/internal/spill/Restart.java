package dev.escapement.internal.spill;

import static dev.escapement.clock.QuantizedClock.NEVER;
import static java.util.Objects.requireNonNull;

import dev.escapement.clock.ReferenceClock;
import java.io.IOException;
import java.nio.file.Files;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Opens the files of a cache. It keeps their entries only if it is sure to have every removal that
 * has returned. Any doubt, such as a damaged record, makes the cache start empty.
 */
final class Restart {
  private final SpillSettings settings;
  private final DiskFiles disk;
  private final ToIntFunction<Object> sliceOf;
  private final Consumer<Throwable> onFailure;
  private final ReferenceClock clock;
  private final long boot = StateFile.boot();
  private final long shape;

  // The results.
  final SpillContents contents;
  final StateFile.Header header;

  /** Why entries that the files had were dropped, if they were. */
  @Nullable String loss;

  private long floor;

  Restart(
      SpillSettings settings,
      DiskFiles disk,
      ToIntFunction<Object> sliceOf,
      Consumer<Throwable> onFailure)
      throws IOException {
    this.settings = settings;
    this.disk = disk;
    this.sliceOf = sliceOf;
    this.onFailure = onFailure;
    clock = settings.clock().reference();
    // Files that are not persistent record no removals, and so have a shape that nothing matches.
    shape =
        settings.persistent()
            ? Frames.hash(settings.format(), Frames.mix(settings.disk()) + clock.unitsPerSecond())
            : 0;
    StateFile.Header old = settings.persistent() ? disk.state.readHeader() : null;
    SpillContents restored = old == null ? null : restore(old);
    if (old == null && settings.persistent() && disk.dataLength() > 0) {
      loss = "its files are damaged, or of another version";
    }
    long id = restored == null ? ThreadLocalRandom.current().nextLong() : restored.id;
    contents = restored == null ? new SpillContents(id, settings, disk, onFailure) : restored;
    header =
        new StateFile.Header(
            id, shape, boot, old == null ? 0 : old.opening() + 1, clock.toInstant(-contents.shift));
    disk.state.open(header, contents.log.tail, contents.log.head, restored == null ? 0 : floor);
    contents.log.chunks.release(contents.log.tail);
    Files.deleteIfExists(disk.index);
    if (restored == null) {
      disk.empty();
    }
  }

  private @Nullable SpillContents restore(StateFile.Header old) throws IOException {
    if (old.shape() != shape) {
      loss = old.shape() == 0 ? null : "it had another size, or was another kind of cache";
      return null;
    }
    SpillContents restored = new SpillContents(old.id(), settings, disk, onFailure);
    try {
      fill(restored, old);
      return restored;
    } catch (IOException | InternalError doubt) {
      loss = doubt.getMessage();
      restored.memory.close();
      return null;
    }
  }

  private void fill(SpillContents restored, StateFile.Header old) throws IOException {
    RingLog log = restored.log;
    boolean hasRebooted = old.boot() != boot;
    long head = disk.state.get(hasRebooted ? StateFile.SETTLED : StateFile.HEAD);
    if (hasRebooted && head == -1) {
      throw new IOException("the system has stopped while removals may not have been on the disk");
    }
    long tail = disk.state.get(StateFile.TAIL);
    floor = disk.state.get(StateFile.FLOOR);
    require(floor >= 0 && floor <= head && tail >= 0 && tail <= head && head < 1L << 60);
    require(head - tail <= settings.disk() && log.chunks.reopen(disk, tail, head));
    log.tail = tail;
    log.head = head;
    restored.shift = -clock.toOffset(old.epoch());
    long shift = restored.shift;
    if (!IndexFile.load(disk.index, old, restored)) {
      restored.clearIndex();
      restored.shift = shift;
      log.tail = Math.max(tail, floor);
      replay(restored, hasRebooted);
    }
    log.regions.updateNextDue(log.tail, log.head);
  }

  private static void require(boolean condition) throws IOException {
    if (!condition) {
      throw new IOException("its files are damaged");
    }
  }

  private static <T> T required(@Nullable T read) throws IOException {
    require(read != null);
    return requireNonNull(read);
  }

  private void replay(SpillContents restored, boolean hasRebooted) throws IOException {
    RingLog log = restored.log;
    long latest = clock.now();
    for (long position = log.tail; position < log.head; ) {
      byte[] frame = required(log.read(position));
      require(position + frame.length <= log.head);
      if (Frames.kindOf(frame) < 0) {
        log.regions.add(position, NEVER, false);
        apply(frame, restored);
      } else {
        SpilledEntry entry = entryOf(frame, position, restored);
        log.regions.add(position, entry.leavesAt(), !entry.tags.isEmpty());
        log.longestSoFar = Math.max(log.longestSoFar, frame.length);
        latest = Math.max(latest, entry.written);
        add(entry, restored);
      }
      position += frame.length;
    }
    // A kill may leave one record that the head has not passed. More means that the state is old.
    long head = log.head;
    byte[] unfinished = hasRebooted ? null : log.read(head);
    if (unfinished != null) {
      require(Frames.kindOf(unfinished) != Frames.ALL_REMOVED);
      require(log.read(log.head + unfinished.length) == null);
      if (Frames.kindOf(unfinished) < 0) {
        apply(unfinished, restored);
        log.head = head + unfinished.length;
      }
    }
    long before = restored.shift;
    restored.catchUpWith(latest + before);
    for (int slot = 0; slot < log.regions.due.length; slot++) {
      log.regions.due[slot] -= log.regions.due[slot] == NEVER ? 0 : restored.shift - before;
    }
  }

  /** A later write of a key that cannot be read would not find its record, and so not remove it. */
  private static SpilledEntry entryOf(byte[] frame, long position, SpillContents restored)
      throws IOException {
    try {
      return restored.parse(frame, position);
    } catch (IOException unreadable) {
      throw new IOException("a key cannot be read: " + unreadable.getMessage(), unreadable);
    }
  }

  private void add(SpilledEntry entry, SpillContents restored) throws IOException {
    // Its query results count as right for as long as it remembers no write of their tables.
    if (entry.key.getClass().getName().startsWith("org.hibernate.")) {
      throw new IOException("the database may have changed under Hibernate's entries");
    }
    KeyIndex slice = restored.slices[sliceOf.applyAsInt(entry.key)];
    long hash = restored.hashOf(entry.key);
    if (!slice.admits(hash)) {
      throw new IOException("too many keys have one hash code");
    }
    slice.add(hash, entry.position, entry.length());
    restored.noteAdded(entry, entry.position);
  }

  private void apply(byte[] removal, SpillContents restored) throws IOException {
    require(removal.length == Frames.REMOVAL_LENGTH);
    long subject = Frames.subjectOf(removal);
    switch (Frames.kindOf(removal)) {
      case Frames.TAG_REMOVED -> restored.tags.remove(subject);
      case Frames.ALL_REMOVED -> {
        for (KeyIndex slice : restored.slices) {
          slice.clear();
        }
      }
      case Frames.ENTRY_REMOVED -> {
        if (subject >= restored.log.tail) {
          SpilledEntry entry = required(restored.entryAt(subject, null));
          KeyIndex slice = restored.slices[sliceOf.applyAsInt(entry.key)];
          int slot = slice.slotOf(restored.hashOf(entry.key), subject);
          if (slot != KeyIndex.NO_SLOT) {
            slice.remove(slot, entry.length());
          }
        }
      }
      default -> require(false);
    }
  }
}
