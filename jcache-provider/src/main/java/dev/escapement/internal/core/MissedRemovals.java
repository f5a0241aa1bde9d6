package dev.escapement.internal.core;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.TagOrder;
import dev.escapement.internal.spill.Spill;
import java.io.File;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/** The tags that a manager has removed, for its persistent caches that are not open at the time. */
final class MissedRemovals {
  /*
   * This run may end before it opens such a cache. So the first removal leaves a mark in its folder. The
   * run that made the mark knows what the cache has missed, and any other empties it.
   */

  private static final int MOST_REMEMBERED = 8192;
  private static final String MARK = "escapement.missed";

  private final long run = ThreadLocalRandom.current().nextLong();

  // The monitor guards these. Each value is the number of a removal.
  private final Map<String, Long> removed = new LinkedHashMap<>();
  private final Map<String, Long> appliedByFolder = new HashMap<>();
  private final Set<Path> directories = new HashSet<>();
  private final Set<Path> openFolders = new HashSet<>();
  private boolean allAreMarked;
  private long count;
  private long forgottenUpTo;

  /** Has removals reach the caches that earlier runs have left in a directory. */
  synchronized void reach(Path directory) {
    allAreMarked &= !directories.add(directory.toAbsolutePath());
  }

  private void markClosedFolders() {
    for (Path directory : directories) {
      File[] folders = directory.toFile().listFiles();
      for (File folder : folders == null ? new File[0] : folders) {
        if (!openFolders.contains(folder.toPath()) && new File(folder, Spill.STATE_FILE).isFile()) {
          mark(folder);
        }
      }
    }
    allAreMarked = true;
  }

  private void mark(File folder) {
    try {
      Files.writeString(
          folder.toPath().resolve(MARK),
          Long.toString(run),
          StandardOpenOption.CREATE_NEW,
          StandardOpenOption.SYNC);
    } catch (FileAlreadyExistsException marked) {
      // If that was another run, the cache has missed more than this one knows.
    } catch (IOException failure) {
      if (!new File(folder, Spill.STATE_FILE).delete()) {
        Background.log(
            Level.WARNING, "A removal of tags cannot reach the closed cache in " + folder, failure);
      }
    }
  }

  private boolean isMarkedByAnotherRun(Path mark) {
    try {
      return Files.exists(mark) && !Files.readString(mark).equals(Long.toString(run));
    } catch (IOException unreadable) {
      return true;
    }
  }

  /** Notes a removal, and makes it in the open caches. */
  synchronized void remove(Set<String> tags, TagOrder open) {
    if (!allAreMarked) {
      markClosedFolders();
    }
    open.removeTags(tags);
    count++;
    for (String tag : tags) {
      removed.remove(tag);
      removed.put(tag, count);
    }
    for (Iterator<Long> oldest = removed.values().iterator(); removed.size() > MOST_REMEMBERED; ) {
      forgottenUpTo = oldest.next();
      oldest.remove();
    }
  }

  /** Brings a cache up to date that later removals already reach. It may run listeners. */
  void catchUp(String folder, Engine engine) {
    Map<String, Long> missed;
    boolean isComplete;
    Path mark = Path.of(folder, MARK);
    synchronized (this) {
      openFolders.add(Path.of(folder));
      long applied = appliedByFolder.getOrDefault(folder, 0L);
      missed = new HashMap<>(removed);
      missed.values().removeIf(number -> number <= applied);
      isComplete = forgottenUpTo <= applied && !isMarkedByAnotherRun(mark);
    }
    if (!isComplete) {
      engine.removeAll(RemovalCause.CLEARED);
    } else if (!missed.isEmpty()) {
      engine.removeTags(missed.keySet());
    }
    var unused = mark.toFile().delete(); // One that stays only costs the next run its entries.
  }

  /** Comes before a cache stops hearing of removals. */
  synchronized void leave(String folder) {
    appliedByFolder.put(folder, count);
    openFolders.remove(Path.of(folder));
    directories.add(requireNonNull(Path.of(folder).getParent()));
    allAreMarked = false;
  }
}
