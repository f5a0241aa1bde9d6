package dev.escapement.events;

import dev.escapement.events.Checkpoint.FileExtent;
import dev.escapement.internal.concurrent.Background;
import java.io.IOException;
import java.io.SyncFailedException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Makes a store durable. A force takes a checkpoint between two adds, forces the files that it
 * counts, writes it, and only then deletes the files that it leaves out. So after a crash at any
 * point, the disk holds the store of one moment: events, feed position and gaps agree.
 */
final class Journal {
  /*
   * `forcing` admits one force at a time, and guards the fields that are not volatile. It is taken
   * before the store's lock, which is held only to write the buffers: adds go on while the disk
   * works. A thread that has waited for `forcing` often finds its change covered already.
   */
  private final ReentrantLock forcing = new ReentrantLock();
  private final JournalSettings settings;
  private final WindowStore store;
  private final DirectoryLock directoryLock;
  private final JournalFailures failures;
  private final CheckpointFiles checkpoints;
  private final JournalAppender appender;
  private final JournalTimer timer;
  private final long discardedBytes;
  private final List<Long> obsolete = new ArrayList<>();

  private Checkpoint durable;
  private long forcedChanges;

  /** After a failed sync the system may have dropped the data, and a second one would not tell. */
  private @Nullable SyncFailedException broken;

  private volatile boolean failing;

  private volatile Progress progress = new Progress(0, 0);

  private record Progress(long forces, long bytes) {}

  private record Cut(long changes, Checkpoint checkpoint) {}

  private Journal(
      JournalSettings settings, WindowStore store, DirectoryLock lock, JournalRecovery recovery)
      throws IOException {
    this.settings = settings;
    this.store = store;
    this.directoryLock = lock;
    this.failures = new JournalFailures(settings.directory());
    this.checkpoints = new CheckpointFiles(settings.directory(), settings.disk());
    Checkpoint restored = recovery.restore(checkpoints.read());
    this.discardedBytes = recovery.discardedBytes();
    this.durable = restored;
    this.timer =
        new JournalTimer(
            settings.forcesEachAdd() ? Long.MAX_VALUE : settings.forceNanos(),
            this::forceInBackground);
    this.appender = new JournalAppender(settings, restored, failures, timer::wake);
    store.resume(appender, restored.position());
  }

  /** Takes the directory, fills the empty store from it, and follows that from then on. */
  static Journal open(
      JournalSettings settings, Settings storeSettings, EventSchema<?> schema, WindowStore store) {
    Path directory = settings.directory();
    try {
      createDurably(directory, settings.disk());
      DirectoryLock lock = new DirectoryLock(directory);
      try {
        JournalRecovery recovery = new JournalRecovery(directory, storeSettings, schema, store);
        Journal journal = new Journal(settings, store, lock, recovery);
        journal.force();
        recovery.tidy(settings.disk());
        journal.timer.start();
        return journal;
      } catch (IOException | RuntimeException | Error failure) {
        lock.close();
        throw failure;
      }
    } catch (IOException failure) {
      throw new JournalFailures(directory).of("be opened", failure);
    }
  }

  /** Throws for as long as the journal cannot be forced, so that no loss builds up unseen. */
  void beforeChange() {
    if (failing) {
      force();
    }
  }

  void afterChange() {
    if (settings.forcesEachAdd()) {
      force();
    }
  }

  /** Returns once all changes before the call are on the disk. */
  void force() {
    long wanted = store.changes();
    forcing.lock();
    try {
      if (forcedChanges < wanted) {
        commitPresent();
      }
    } catch (IOException failure) {
      throw failed(failure);
    } finally {
      forcing.unlock();
    }
  }

  EventStatistics.Journal statistics() {
    Progress now = progress;
    return new EventStatistics.Journal(now.bytes, now.forces, failures.count(), discardedBytes);
  }

  /** Closes the store, so that nothing changes any more, and forces its last state. */
  void closeWithStore() {
    timer.stop();
    forcing.lock();
    try (directoryLock) {
      StoreState last = store.close();
      if (last != null) {
        commit(cut(last, true));
      }
    } catch (IOException failure) {
      throw failed(failure);
    } finally {
      forcing.unlock();
    }
  }

  /**
   * A full disk must not keep the files of dropped windows, whose room may be all that it lacks. So
   * they are taken out of the last checkpoint, which needs no room, and deleted.
   */
  private void commitPresent() throws IOException {
    WindowStore.Step<Cut> cutting = state -> cut(state, settings.forcesEachAdd());
    try {
      commit(store.withState(cutting));
    } catch (IOException failure) {
      if (failure instanceof SyncFailedException || obsolete.isEmpty()) {
        throw failure;
      }
      publish(durable.without(obsolete));
      commit(store.withState(cutting));
    }
  }

  private Cut cut(StoreState state, boolean settled) throws IOException {
    if (broken != null) {
      throw broken;
    }
    return new Cut(state.changes(), appender.checkpoint(state, settled, obsolete));
  }

  private void commit(Cut cut) throws IOException {
    Set<FileExtent> forced = new HashSet<>(durable.files());
    for (FileExtent file : cut.checkpoint.files()) {
      if (!forced.contains(file)) {
        settings.disk().force(JournalFormat.file(settings.directory(), file.number()));
      }
    }
    if (cut.checkpoint.nextFile() != durable.nextFile()) {
      settings.disk().forceNames(settings.directory());
    }
    publish(cut.checkpoint);
    forcedChanges = cut.changes;
    failing = false;
    long bytes = durable.files().stream().mapToLong(FileExtent::bytes).sum();
    progress = new Progress(progress.forces + 1, bytes);
  }

  /** The checkpoint must count no obsolete file. */
  private void publish(Checkpoint checkpoint) throws IOException {
    checkpoints.write(checkpoint);
    durable = checkpoint;
    obsolete.removeIf(this::delete);
  }

  /** A file that stays harms nothing, so the next force tries again. */
  private boolean delete(long number) {
    try {
      settings.disk().delete(JournalFormat.file(settings.directory(), number));
      return true;
    } catch (IOException failure) {
      Background.log(
          Level.WARNING, "A journal keeps an old file", failures.of("delete it", failure));
      return false;
    }
  }

  private JournalException failed(IOException failure) {
    failing = true;
    if (failure instanceof SyncFailedException lost) {
      broken = lost;
    }
    return failures.of(broken == null ? "be forced" : "be forced, and must be reopened", failure);
  }

  private void forceInBackground() {
    boolean reported = failing;
    try {
      force();
    } catch (JournalException failure) {
      if (!reported) {
        Background.log(Level.ERROR, "Adds fail until the journal can be forced", failure);
      }
    }
  }

  private static void createDurably(Path directory, Disk disk) throws IOException {
    Path parent = directory.getParent();
    if (parent != null && !Files.isDirectory(directory)) {
      createDurably(parent, disk);
      Files.createDirectories(directory);
      disk.forceNames(parent);
    }
  }
}
