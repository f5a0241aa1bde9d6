package dev.escapement.internal.spill;

import dev.escapement.internal.DependencyNames;
import java.io.IOException;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A map of entries outside the heap. It never fails a call for its memory or disk: what cannot be
 * written is refused, and what cannot be read is gone.
 *
 * <p>The keys are in {@link #SLICES} slices, each of which the caller guards with a lock of its
 * own. A method that takes a slice needs that lock. Where an entry has tags, it also needs the
 * caller's one lock of tags, except to find or remove the entry.
 */
public final class Spill {

  /** The file without which a folder has no entries. */
  public static final String STATE_FILE = DiskFiles.STATE;

  public static final int SLICES = 64;

  /** The cursor at which a {@link #scan} is over. */
  public static final long END = KeyIndex.END;

  public final EntryBytes bytes;
  public final LogWalker walker;
  public final SpillLife life;
  private final SpillContents contents;
  private final RingLog log;

  /** Set while tags are being removed, so that after an Error in that, all count as removed. */
  private boolean removingTags;

  private Spill(SpillSettings settings, SpillLife life, SpillContents contents) {
    this.life = life;
    this.contents = contents;
    log = contents.log;
    bytes = new EntryBytes(settings, log.longestRecord);
    walker = new LogWalker(contents, life);
    if (contents.tags.remove(SpillContents.THIS_RUN)) {
      log.removeTag(SpillContents.THIS_RUN);
    }
  }

  /**
   * Opens the memory and the files. It returns null if a full disk leaves it nothing to use.
   *
   * @param sliceOf gives equal keys one slice
   * @throws java.io.UncheckedIOException if the folder is in use, or is none that can be written
   */
  public static @Nullable Spill open(SpillSettings settings, ToIntFunction<Object> sliceOf) {
    SpillLife life = new SpillLife(settings);
    SpillContents contents = life.open(sliceOf);
    return contents == null ? null : new Spill(settings, life, contents);
  }

  /**
   * Returns a copy of the key's entry, even a dead one.
   *
   * @param uses whether that counts as a use, for which the entry is kept longer
   */
  public @Nullable SpilledEntry find(int slice, Object key, boolean uses) {
    KeyIndex index = contents.slices[slice];
    long hash = contents.hashOf(key);
    int slot = index.next(hash, KeyIndex.NO_SLOT);
    while (slot != KeyIndex.NO_SLOT) {
      SpilledEntry entry = contents.entryAt(log.positionOf(index.address(slot)), key);
      if (entry == null) {
        index.removeDamaged(slot);
        life.noteDamage(log);
        slot = KeyIndex.NO_SLOT;
      } else if (key.equals(entry.key)) {
        if (uses) {
          index.markUsed(slot);
        }
        return entry;
      }
      slot = index.next(hash, slot);
    }
    return null;
  }

  private int slotOf(int slice, SpilledEntry entry) {
    return entry.position < log.tail
        ? KeyIndex.NO_SLOT
        : contents.slices[slice].slotOf(contents.hashOf(entry.key), entry.position);
  }

  /** Says where an entry that it holds lies: off the heap, on the disk, or both. */
  public List<String> placesOf(SpilledEntry entry) {
    return log.chunks.placesOf(entry.position);
  }

  public boolean isOnlyOnDisk(SpilledEntry entry) {
    return !placesOf(entry).contains("off-heap");
  }

  /** Says whether a copy is still that of its key's record. */
  public boolean holds(int slice, SpilledEntry entry) {
    return slotOf(slice, entry) != KeyIndex.NO_SLOT;
  }

  /** Says whether an entry that it holds has been used since it was written or moved. */
  public boolean isUsed(int slice, SpilledEntry entry) {
    return contents.slices[slice].isUsed(slotOf(slice, entry));
  }

  /**
   * Writes an entry with the times that it has now. If there is no room, it changes nothing, and
   * returns false.
   *
   * @param replaced the key's present entry, if it has one
   */
  public boolean write(int slice, SpilledEntry entry, @Nullable SpilledEntry replaced) {
    KeyIndex index = contents.slices[slice];
    long hash = contents.hashOf(entry.key);
    try {
      if (replaced == null && !index.admits(hash)) {
        return false;
      }
    } catch (IOException noMemory) {
      life.warn(noMemory);
      return false;
    }
    byte[] frame = entry.frame(contents.shift);
    long position = append(frame, entry, replaced);
    if (position == RingLog.NO_ROOM) {
      return false;
    } else if (replaced == null) {
      index.add(hash, position, frame.length);
    } else {
      index.move(index.slotOf(hash, replaced.position), position);
      index.liveBytes += frame.length - replaced.length();
    }
    return true;
  }

  private long append(byte[] frame, SpilledEntry entry, @Nullable SpilledEntry replaced) {
    if (!entry.tags.isEmpty()) {
      recoverTags();
    }
    long position = log.append(frame, entry, replaced);
    try {
      if (position != RingLog.NO_ROOM) {
        contents.noteAdded(entry, position);
      }
    } catch (IOException noMemory) {
      // The entry counts as having lost its tag, of whose removal the log would hear nothing.
      log.forgetPast();
      life.warn(noMemory);
    }
    return position;
  }

  /** Removes an entry, if the copy is still that of its record. */
  public void remove(int slice, SpilledEntry entry) {
    KeyIndex index = contents.slices[slice];
    int slot = index.slotOf(contents.hashOf(entry.key), entry.position);
    if (slot != KeyIndex.NO_SLOT) {
      index.remove(slot, entry.length());
      log.remove(entry);
    }
  }

  /**
   * Removes every entry of a slice. After a kill, all earlier entries of the others are gone too.
   */
  public void clear(int slice) {
    log.forgetPast();
    contents.slices[slice].clear();
  }

  /** Removes what a slice has between two positions, where the log cannot be read. */
  public void removeDamaged(int slice, long from, long to) {
    contents.slices[slice].removeDamaged(
        address -> log.positionOf(address) >= from && log.positionOf(address) < to);
  }

  /** Returns the number of a slice's entries, dead ones included. */
  public int size(int slice) {
    return contents.slices[slice].size;
  }

  /** Returns where a key comes in a {@link #scan}. */
  public long orderOf(Object key) {
    return contents.hashOf(key);
  }

  /**
   * Adds a few of a slice's entries from a cursor on, which is 0 at first, and returns the next.
   */
  public long scan(int slice, long cursor, List<Object> keys) {
    Set<Long> damaged = new HashSet<>();
    long next =
        contents.slices[slice].scan(
            cursor,
            address -> {
              SpilledEntry entry = contents.entryAt(log.positionOf(address), null);
              if (entry == null) {
                damaged.add(address);
              } else {
                keys.add(entry.key);
              }
            });
    if (!damaged.isEmpty()) {
      // One that could be read again later would have escaped a clear.
      contents.slices[slice].removeDamaged(damaged::contains);
      life.noteDamage(log);
    }
    return next;
  }

  /** It needs the lock of tags. */
  public void removeTags(Collection<String> tags) {
    recoverTags();
    removingTags = true;
    for (String name : tags) {
      long tag = contents.hashOfTag(name);
      long first = contents.tags.firstOf(tag);
      if (contents.tags.remove(tag)) {
        if (!DependencyNames.isDependency(name)) { // No entry with a dependency is restored.
          log.removeTag(tag);
        }
        walker.noteRemovedTag(first, contents.tags.lastOf(tag));
      }
    }
    removingTags = false;
  }

  /** Returns one of an entry's tags that has been removed, if any. It needs the lock of tags. */
  public @Nullable String lostTagOf(SpilledEntry entry) {
    recoverTags();
    return contents.lostTagOf(entry);
  }

  private void recoverTags() {
    if (removingTags) {
      log.forgetPast();
      contents.tags.clear();
      walker.noteRemovedTag(0, log.head);
      removingTags = false;
    }
  }

  /** Returns the position of the first record that this run of the cache has written. */
  public long firstOfThisRun() {
    return life.firstPosition;
  }

  /** Returns the bytes that the records and the index take. */
  public long bytesInUse() {
    return log.head - log.tail + contents.pool.bytes();
  }
}
