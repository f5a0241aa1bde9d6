package dev.escapement.internal.spill;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.FolderLock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Background;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Opens and closes a {@link Spill}, looks after its files in between, and gives its one warning.
 */
public final class SpillLife {
  /** A log is settled once no entry has been replaced or removed between two looks. */
  private static final Duration BETWEEN_LOOKS = Duration.ofSeconds(30);

  private final SpillSettings settings;
  private final Resources resources = new Resources();
  private final AtomicBoolean hasWarned = new AtomicBoolean();

  /** The clock holds it weakly, so that a cache that nobody closes can be collected. */
  private final Runnable look = this::look;

  // The monitor guards these, once the cache is open.
  private @Nullable SpillContents contents;
  private @Nullable DiskFiles disk;
  private StateFile.@Nullable Header header;
  private @Nullable Alarm alarm;

  private volatile boolean closed;
  private volatile boolean keepsFiles;
  long firstPosition;

  SpillLife(SpillSettings settings) {
    this.settings = settings;
  }

  synchronized @Nullable SpillContents open(ToIntFunction<Object> sliceOf) {
    Path folder = settings.folder();
    try {
      if (folder != null) {
        return openFiles(folder, sliceOf);
      }
    } catch (IOException | UncheckedIOException failure) {
      resources.close();
      if (failure instanceof FolderLock.InUseException || !DiskFiles.isFullAndUnused(folder)) {
        String reason =
            failure instanceof FolderLock.InUseException
                ? "is " + failure.getMessage()
                : "cannot be used: " + failure;
        throw new UncheckedIOException(
            "Cache " + settings.cacheName() + ": the folder " + folder + " " + reason,
            failure instanceof UncheckedIOException unchecked
                ? unchecked.getCause()
                : (IOException) failure);
      }
      warn(failure);
    } catch (RuntimeException | Error failure) {
      resources.close();
      throw failure;
    }
    if (settings.offHeap() > 0) {
      contents =
          new SpillContents(ThreadLocalRandom.current().nextLong(), settings, null, this::warn);
    }
    return contents;
  }

  private SpillContents openFiles(Path folder, ToIntFunction<Object> sliceOf) throws IOException {
    DiskFiles files = new DiskFiles(folder, resources);
    Restart restart = new Restart(settings, files, sliceOf, this::warn);
    if (restart.loss != null) {
      System.getLogger("dev.escapement")
          .log(Level.WARNING, "Cache " + settings.cacheName() + " starts empty: " + restart.loss);
    }
    disk = files;
    header = restart.header;
    contents = restart.contents;
    firstPosition = restart.contents.log.head;
    keepsFiles = settings.persistent();
    restart.contents.log.chunks.growFirst();
    planLook();
    return restart.contents;
  }

  private void planLook() {
    QuantizedClock clock = settings.clock();
    alarm = clock.scheduleWeakly(clock.deadlineAfter(BETWEEN_LOOKS), look);
  }

  private synchronized void look() {
    if (!closed && disk != null && contents != null) {
      planLook();
      contents.log.settle(true);
      try {
        disk.lock.renew();
      } catch (IOException failure) {
        warn(failure);
      }
    }
  }

  /** Logs the first failure of memory or disk. */
  void warn(Throwable failure) {
    if (!hasWarned.getAndSet(true)) {
      Object where = settings.folder() == null ? "the memory outside the heap" : settings.folder();
      Background.log(
          Level.WARNING,
          "Cache "
              + settings.cacheName()
              + " keeps fewer entries, since "
              + where
              + " is full or failing",
          failure);
    }
  }

  /**
   * An entry that cannot be read now leaves without a record, and might be readable after a kill.
   */
  void noteDamage(RingLog log) {
    log.forgetPast();
    warn(new IOException("a record is damaged"));
  }

  /** Says whether the entries will be there after {@link #close}. */
  public boolean keepsEntries() {
    return keepsFiles;
  }

  /** Has {@link #close} delete the files. */
  public void dropEntries() {
    keepsFiles = false;
  }

  public boolean isClosed() {
    return closed;
  }

  /**
   * Saves the index or deletes the files, and frees the memory.
   *
   * @param awaitUsers returns once no thread uses the entries that has not seen {@link #isClosed}
   */
  public synchronized void close(Runnable awaitUsers) {
    if (closed || contents == null) {
      return;
    }
    closed = true;
    if (alarm != null) {
      alarm.cancel();
    }
    awaitUsers.run();
    contents.log.chunks.close();
    resources.onClose(contents.memory);
    try (resources) {
      if (disk != null && (!keepsFiles || contents.log.hasFailed())) {
        disk.delete();
      } else if (disk != null && header != null) {
        contents.log.settle(false);
        saveIndex(disk.index, header, contents);
      }
    } catch (IOException failure) {
      warn(failure);
    }
  }

  private static void saveIndex(Path path, StateFile.Header header, SpillContents contents)
      throws IOException {
    try {
      if (!contents.hasUnstableKeys) {
        IndexFile.save(path, header, contents);
      }
    } catch (IOException failure) {
      Files.deleteIfExists(path);
      throw failure;
    }
  }
}
