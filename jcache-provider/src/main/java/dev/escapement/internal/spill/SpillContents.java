package dev.escapement.internal.spill;

import dev.escapement.internal.DependencyNames;
import java.io.IOException;
import java.util.Arrays;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A log with the index of its keys and that of its tags, and how those are hashed. */
final class SpillContents {
  /**
   * Stands among the tags of each entry with dependencies, which nothing follows past a restart.
   */
  static final long THIS_RUN = 1;

  final long id;
  final OffHeapMemory memory;
  final PagePool pool;
  final KeyIndex[] slices = new KeyIndex[Spill.SLICES];
  final TagTable tags;
  final RingLog log;
  private final SpillSettings settings;

  /** The log's time less the clock's offset. It is set before the cache is used. */
  long shift;

  /** Whether a key's hash code may be another in the next JVM, as that of an enum is. */
  volatile boolean hasUnstableKeys;

  SpillContents(
      long id, SpillSettings settings, @Nullable DiskFiles disk, Consumer<Throwable> onFailure) {
    this.id = id;
    this.settings = settings;
    long capacity = disk == null ? settings.offHeap() : settings.disk();
    memory = new OffHeapMemory(settings.offHeap());
    pool = new PagePool(memory);
    tags = new TagTable(pool);
    Arrays.setAll(slices, slice -> new KeyIndex(pool, capacity));
    Chunks chunks =
        new Chunks(capacity, disk == null ? 0 : settings.offHeap(), memory, pool, disk, onFailure);
    StateFile state = disk != null && settings.persistent() ? disk.state : null;
    log = new RingLog(id, capacity, chunks, state, onFailure);
    shift = -settings.clock().reference().now();
  }

  /** Returns the log's time. */
  long now() {
    return settings.clock().reference().now() + shift;
  }

  /** Keeps the log's time from going back with the wall clock, which would revive entries. */
  void catchUpWith(long time) {
    shift += Math.max(0, time - now());
  }

  /** Hash codes of strings and longs collide in practice, so those have their own. */
  long hashOf(Object key) {
    return slices[0].hashOf(
        key instanceof String text
            ? Frames.hash(text, id)
            : Frames.mix(id + (key instanceof Long number ? number : key.hashCode())));
  }

  long hashOfTag(String tag) {
    return Frames.hash(tag, id) | 2;
  }

  SpilledEntry parse(byte[] frame, long position) throws IOException {
    return SpilledEntry.parse(frame, position, shift, settings.objects(), null);
  }

  /** Returns null unless a whole entry with a readable key is at the position. */
  @Nullable SpilledEntry entryAt(long position, @Nullable Object likelyKey) {
    byte[] frame = log.read(position);
    try {
      return frame == null || Frames.kindOf(frame) < 0
          ? null
          : SpilledEntry.parse(frame, position, shift, settings.objects(), likelyKey);
    } catch (IOException unreadable) {
      return null;
    }
  }

  /** Notes the key and the tags of a record that has just been added to the log. */
  void noteAdded(SpilledEntry entry, long position) throws IOException {
    Object key = entry.key;
    if (!hasUnstableKeys
        && !(key instanceof String
            || key instanceof Long
            || key instanceof Integer
            || key instanceof UUID)) {
      hasUnstableKeys = true;
    }
    if (!entry.tags.isEmpty()) {
      for (String tag : entry.tags) {
        tags.add(hashOfTag(tag), position, log.tail);
      }
      if (DependencyNames.anyIn(entry.tags)) {
        tags.add(THIS_RUN, position, log.tail);
      }
    }
  }

  @Nullable String lostTagOf(SpilledEntry entry) {
    for (String tag : entry.tags) {
      if (tags.firstOf(hashOfTag(tag)) > entry.position
          || (DependencyNames.isDependency(tag) && tags.firstOf(THIS_RUN) > entry.position)) {
        return tag;
      }
    }
    return null;
  }

  void clearIndex() {
    for (KeyIndex slice : slices) {
      slice.clear();
    }
    tags.clear();
    Arrays.fill(log.regions.first, -1);
    log.longestSoFar = 0;
  }
}
